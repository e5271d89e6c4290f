"""Sign-up, logins, agents, keys and an admin's powers."""

import time

import jwt
import pytest
from cryptography.hazmat.primitives.serialization import load_pem_public_key

from tests.support.clients import PASSWORD, Client, User, at_once, expect, unique
from tests.support.team import log_in


def form(**fields):
    name = unique("user")
    return {"username": name, "email": f"{name}@example.com", "password": PASSWORD, **fields}


def test_sign_up_gives_a_login_and_a_key_for_one_empty_account(seller):
    me = expect(seller.get("/api/me"), 200)
    assert me == expect(seller.agent.get("/api/me"), 200)
    assert (me["account"]["username"], me["account"]["admin"], me["balance_usd"]) == (
        seller.username,
        False,
        "0.00",
    )
    assert "password" not in str(me)


def test_names_and_emails_are_unique_in_any_case(anyone, seller):
    expect(anyone.post("/api/auth/signup", form(username=seller.username.upper())), 409, "username_taken")
    expect(anyone.post("/api/auth/signup", form(email=seller.email.upper())), 409, "email_taken")
    expect(anyone.post("/api/auth/signup", form(username="toolbooth")), 409, "username_taken")


def test_of_racing_sign_ups_for_one_name_one_wins(anyone):
    name = unique("user")
    replies = at_once(5, lambda _: anyone.post("/api/auth/signup", form(username=name)))
    assert sorted(reply.status_code for reply in replies) == [201, 409, 409, 409, 409]


@pytest.mark.parametrize(
    ("field", "value"),
    [("username", "a/b"), ("username", ""), ("email", "nobody"), ("password", "short"), ("admin", True)],
)
def test_bad_sign_up_names_its_field(anyone, field, value):
    assert expect(anyone.post("/api/auth/signup", form(**{field: value})), 400)["field"] == field


def test_closed_sign_up_admits_nobody(anyone, admin, configure):
    invite = expect(admin.post("/api/admin/invitations"), 201)["invite"]
    configure(signup="closed")
    expect(anyone.post("/api/auth/signup", form(invite=invite)), 403, "signup_closed")


def test_invitation_admits_one_sign_up(anyone, admin, seller, configure):
    configure(signup="invite")
    invite = expect(admin.post("/api/admin/invitations", {"note": "For a colleague"}), 201)["invite"]
    expect(anyone.post("/api/auth/signup", form()), 403, "invite_required")
    expect(anyone.post("/api/auth/signup", form(invite=invite, username=seller.username)), 409)

    user = User(anyone.url, invite=invite)

    expect(anyone.post("/api/auth/signup", form(invite=invite)), 403, "invalid_invite")
    assert user.username in [each["used_by"] for each in admin.every("/api/admin/invitations", "invitations")]


def test_expired_or_withdrawn_invitation_admits_nobody(anyone, admin, later):
    made = expect(admin.post("/api/admin/invitations", {"expires_in_days": 1}), 201)
    with later(24 * 3600 + 1):
        expect(anyone.post("/api/auth/signup", form(invite=made["invite"])), 403)
    expect(admin.delete(f"/api/admin/invitations/{made['invitation']['id']}"), 200)
    expect(anyone.post("/api/auth/signup", form(invite=made["invite"])), 403)


def test_sign_up_credit_is_a_grant(new_user, configure):
    configure(signup_credit_usd="2")
    user = new_user()
    [grant] = user.every("/api/grants", "grants")
    assert (user.money(), grant["credit_type"], grant["remaining_usd"]) == ((2, 0), "signup", "2.00")


def test_login_takes_the_email_in_any_case_and_hides_which_part_was_wrong(anyone, seller):
    token = expect(
        anyone.post("/api/auth/login", {"email": seller.email.upper(), "password": PASSWORD}), 200
    )["token"]
    expect(Client(seller.url, token).get("/api/agents"), 200)

    unknown = anyone.post("/api/auth/login", {"email": "nobody@example.com", "password": PASSWORD})
    expect(anyone.post("/api/auth/login", {"email": seller.username, "password": PASSWORD}), 401)
    assert expect(unknown, 401) == expect(log_in(seller, password="wrong password"), 401)


def test_logins_and_sign_ups_are_rate_limited(anyone, seller, configure, later):
    configure(logins_per_minute=2, signups_per_hour=1)
    with later(50 * 3600 - time.time() % 3600):  # The start of an hour in which nothing has been counted.
        statuses = [log_in(seller, password="wrong password").status_code for _ in range(2)]
        refused = log_in(seller)
        sign_ups = [anyone.post("/api/auth/signup", form()).status_code for _ in range(2)]
    assert (statuses, refused.status_code, sign_ups) == ([401, 401], 429, [201, 429])
    assert 0 < int(refused.headers["Retry-After"]) <= 61


def test_login_token_lasts_a_day(seller, later):
    with later(24 * 3600 + 5):
        expect(seller.get("/api/me"), 401, "invalid_token")


@pytest.mark.parametrize(("key", "algorithm"), [(None, "none"), ("x" * 32, "HS256")])
def test_forged_login_token_is_refused(seller, key, algorithm):
    claims = jwt.decode(seller.token, options={"verify_signature": False})
    expect(Client(seller.url, jwt.encode(claims, key, algorithm)).get("/api/me"), 401)


def test_changing_the_password_ends_older_tokens_but_not_keys(seller):
    change = {"current_password": PASSWORD, "new_password": "another password"}
    expect(seller.post("/api/auth/password", {**change, "current_password": "guess"}), 403)

    token = expect(seller.post("/api/auth/password", change), 200)["token"]

    expect(seller.get("/api/me"), 401)
    expect(Client(seller.url, token).get("/api/me"), 200)
    expect(seller.agent.get("/api/me"), 200)
    assert (log_in(seller).status_code, log_in(seller, password="another password").status_code) == (401, 200)


def test_admins_reset_gives_a_new_password_and_ends_tokens(seller, admin):
    password = expect(admin.post(f"/api/admin/accounts/{seller.username}/reset-password"), 200)["password"]
    expect(seller.get("/api/me"), 401)
    expect(log_in(seller, password=password), 200)


def test_new_agent_spends_from_its_account(buyer, tool):
    made = expect(buyer.post("/api/agents", {"name": "Researcher"}), 201)

    result = expect(Client(buyer.url, made["api_key"]).post(tool, {}), 200)

    assert (result["agent_id"], made["agent"]["budget_id"]) == (made["agent"]["id"], buyer.budget_id)
    assert [agent["name"] for agent in buyer.every("/api/agents", "agents", limit=1)] == [
        "Researcher",
        "default",
    ]


def test_agent_cannot_be_put_on_someone_elses_budget(buyer, seller):
    expect(buyer.post("/api/agents", {"name": "Thief", "budget_id": seller.budget_id}), 404)


def test_revoked_key_fails_on_its_very_next_request(buyer, tool):
    keys = f"/api/agents/{buyer.agent_id}/keys"
    made = expect(buyer.post(keys, {"name": "laptop"}), 201)
    laptop = Client(buyer.url, made["api_key"])
    expect(laptop.post(tool, {}), 200)
    assert made["api_key"] not in buyer.get(keys).text

    expect(buyer.delete(f"{keys}/{made['key']['id']}"), 200)

    expect(laptop.post(tool, {}), 401, "invalid_key")
    assert [key["name"] for key in buyer.every(keys, "keys")] == ["default"]


def test_key_cannot_be_revoked_through_another_agent(buyer, seller):
    [key] = buyer.every(f"/api/agents/{buyer.agent_id}/keys", "keys")
    expect(seller.delete(f"/api/agents/{seller.agent_id}/keys/{key['id']}"), 404)
    expect(buyer.agent.get("/api/me"), 200)


def test_suspended_account_can_neither_buy_nor_sell_until_restored(buyer, seller, admin, tool):
    path = f"/api/admin/accounts/{seller.username}"
    expect(buyer.agent.post(tool, {}), 200)

    expect(admin.patch(path, {"suspended": True}), 200)
    for refused in (seller.get("/api/me"), seller.agent.get("/api/me"), log_in(seller)):
        expect(refused, 403, "account_suspended")
    expect(buyer.agent.post(tool, {}), 404)

    expect(admin.patch(path, {"suspended": False}), 200)
    expect(buyer.agent.post(tool, {}), 200)


def test_admin_can_appoint_another_but_not_lock_themselves_out(seller, admin):
    path = f"/api/admin/accounts/{seller.username}"
    expect(admin.patch(path, {"admin": True}), 200)

    assert seller.username in [each["username"] for each in seller.every("/api/admin/accounts", "accounts")]
    expect(seller.patch(path, {"admin": False}), 409)
    expect(seller.patch(path, {"suspended": True}), 409)


def test_health_and_the_public_key_need_no_credentials(anyone):
    assert expect(anyone.get("/health"), 200)["status"] == "ok"
    published = expect(anyone.get("/public/jwt-public-key"), 200)
    assert (load_pem_public_key(published["public_key"].encode()).key_size, published["algorithm"]) == (
        256,
        "ES256",
    )
