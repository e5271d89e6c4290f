"""Members: joining, leaving, and what one person's login does and does not share with another's."""

import pytest

from tests.support.clients import PASSWORD, Client, User, at_once, expect, ref, unique
from tests.support.faults import PASS
from tests.support.team import Authenticator, Colleague, invited, log_in, me
from toolbooth.accounts import accounts, logins, members, passwords
from toolbooth.errors import Forbidden

DAY = 86_400


def join(anyone, invite, **more):
    return anyone.post("/api/auth/join", {"invite": invite, "password": PASSWORD, **more})


def test_member_joins_once_and_logs_in_as_themselves(anyone, seller):
    made = invited(seller, "approver", f" {unique('Pat')}@Example.com ")
    email = made["member"]["email"]
    assert (email, made["member"]["status"]) == (email.strip().lower(), "invited")
    expect(anyone.post("/api/auth/login", {"email": email, "password": ""}), 401, "invalid_login")

    replies = at_once(3, lambda _: join(anyone, made["invite"]).status_code)

    assert sorted(replies) == [200, 403, 403]
    member = me(anyone.url, anyone.post("/api/auth/login", {"email": email.upper(), "password": PASSWORD}))
    assert (member["email"], member["role"], member["first_owner"]) == (email, "approver", False)
    listed = seller.every("/api/members", "members", limit=1)
    assert [(each["email"], each["role"], each["status"]) for each in listed] == [
        (seller.email, "owner", "active"),
        (email, "approver", "active"),
    ]
    assert expect(seller.agent.get("/api/me"), 200)["member"] is None


def test_invitation_that_is_altered_replaced_withdrawn_or_old_admits_nobody(anyone, seller, later):
    replaced, withdrawn, old = (invited(seller) for _ in range(3))
    again = invited(seller, "manager", replaced["member"]["email"])
    expect(seller.delete(f"/api/members/{withdrawn['member']['id']}"), 200)

    for code in (replaced["invite"], withdrawn["invite"], old["invite"][:-48] + "0" * 48, ""):
        expect(join(anyone, code), 403, "invalid_invite")
    with later(7 * DAY + 1):
        expect(join(anyone, old["invite"]), 403, "invalid_invite")
    assert me(anyone.url, join(anyone, again["invite"]))["role"] == "manager"


@pytest.mark.parametrize(
    "end", [lambda each: ("DELETE", each.path), lambda each: ("PATCH", each.path, {"role": "manager"})]
)
def test_invitation_ends_with_the_ownership_of_whoever_made_it(anyone, seller, end):
    leaving = Colleague(seller, "owner")
    used, kept, others = invited(leaving, "owner"), invited(leaving, "owner"), invited(seller)
    expect(join(anyone, used["invite"]), 200)
    expect(seller.patch(leaving.path, {"role": "owner"}), 200)
    assert len(seller.every("/api/members", "members")) == 5
    inviter = members.get(account := accounts.get(seller.id), leaving.id)

    expect(seller.request(*end(leaving)), 200)

    listed = {each["id"] for each in seller.every("/api/members", "members")}
    assert [each["member"]["id"] in listed for each in (used, kept, others)] == [True, False, True]
    _, under_way = members.invite(account, f"{unique('p')}@example.com", "owner", by=inviter)
    expect(join(anyone, under_way), 403, "invalid_invite")
    seller.patch(leaving.path, {"role": "owner"})  # Being an owner again does not bring it back.
    expect(join(anyone, kept["invite"]), 403, "invalid_invite")


def test_an_email_has_one_login_and_an_invitation_alone_takes_nobodys(anyone, seller):
    username = unique("user")
    made = invited(seller, email=f"{username}@example.com")
    theirs = User(seller.url, username)

    expect(join(anyone, made["invite"]), 409, "email_taken")

    assert me(anyone.url, log_in(theirs))["first_owner"]
    member = Colleague(seller, "viewer")
    for email in (member.email, seller.email):
        expect(seller.post("/api/members", {"email": email, "role": "owner"}), 409, "email_taken")
    form = {"username": unique("user"), "email": member.email, "password": PASSWORD}
    expect(anyone.post("/api/auth/signup", form), 409, "email_taken")


def test_new_role_and_removal_hold_from_the_next_request(anyone, seller):
    member = Colleague(seller, "manager")
    expect(member.post("/api/budgets", {"name": "b"}), 201)

    expect(seller.patch(member.path, {"role": "viewer"}), 200)
    expect(member.post("/api/budgets", {"name": "b"}), 403, "role_required")
    expect(seller.delete(member.path), 200)
    expect(member.get("/api/me"), 401, "invalid_token")
    expect(log_in(member), 401, "invalid_login")

    expect(join(anyone, invited(seller, "owner", member.email)["invite"]), 200)
    expect(member.get("/api/me"), 401, "invalid_token")


def test_first_owner_cannot_be_changed_removed_or_reset(seller):
    other, path = Colleague(seller, "owner"), f"/api/members/{seller.id}"
    for reply in (other.patch(path, {"role": "viewer"}), other.delete(path), other.post(f"{path}/reset")):
        expect(reply, 409, "first_owner")


def test_account_has_only_so_many_members(seller, monkeypatch):
    monkeypatch.setattr(members, "MAX_MEMBERS", 2)
    email = invited(seller)["member"]["email"]
    invited(seller, "manager", email)
    expect(seller.post("/api/members", {"email": f"a{email}", "role": "viewer"}), 409, "too_many_members")


def test_each_password_is_one_persons(admin, seller):
    member = Colleague(seller, "viewer")
    form = {"current_password": PASSWORD, "new_password": "another password"}

    assert me(seller.url, member.post("/api/auth/password", form))["id"] == member.id

    assert [each.get("/api/me").status_code for each in (member, seller)] == [401, 200]
    assert [log_in(each).status_code for each in (member, seller)] == [401, 200]
    expect(admin.post(f"/api/admin/accounts/{member.email}/reset-password"), 404)


def test_owner_resets_a_locked_out_member_but_not_themselves(seller):
    owner, member = Colleague(seller, "owner"), Colleague(seller, "viewer")
    Authenticator(member)

    password = expect(owner.post(f"{member.path}/reset"), 200)["password"]

    expect(member.get("/api/me"), 401, "invalid_token")
    assert me(seller.url, log_in(member, password=password))["second_factor"] is False
    expect(owner.post(f"{owner.path}/reset"), 409, "own_login")
    expect(owner.post(f"/api/members/{invited(seller)['member']['id']}/reset"), 409, "not_joined")


def test_change_of_password_that_is_under_way_does_not_undo_a_reset(seller, dynamo):
    member, resets = Colleague(seller, "manager"), []
    # The first write counts the attempt, and the second would store the password.
    dynamo.inject([PASS, lambda: resets.append(seller.post(f"{member.path}/reset"))])

    reply = member.post("/api/auth/password", {"current_password": PASSWORD, "new_password": "the thief's"})

    expect(reply, 409)
    tried = ("the thief's", expect(resets[0], 200)["password"])
    assert [log_in(member, password=each).status_code for each in tried] == [401, 200]


def test_suspension_stops_members_and_invitations(anyone, admin, seller):
    member, invite = Colleague(seller, "owner"), invited(seller)["invite"]
    expect(admin.patch(f"/api/admin/accounts/{seller.username}", {"suspended": True}), 200)
    for reply in (member.get("/api/me"), log_in(member), join(anyone, invite)):
        expect(reply, 403, "account_suspended")


def test_member_of_an_admins_account_is_no_admin(admin, seller):
    expect(admin.patch(f"/api/admin/accounts/{seller.username}", {"admin": True}), 200)
    people = (Colleague(seller, "owner"), seller)
    path, form = "/api/embeds/product/toolbooth%2Fslugify", {"allowed_origins": ["https://example.com"]}

    assert [expect(each.get("/api/me"), 200)["account"]["admin"] for each in people] == [False, True]
    replies = [each.request("PUT", path, form) for each in people]
    assert [each.status_code for each in replies] == [404, 200]
    expect(seller.delete(f"/api/embeds/product/{replies[1].json()['embed']['target_id']}"), 200)


def test_released_functions_never_take_a_member_for_the_first_owner(seller):
    member = Colleague(seller, "viewer")
    assert (
        logins.verify(seller.token).id == passwords.authenticate(seller.email, PASSWORD, "").id == seller.id
    )
    with pytest.raises(Forbidden):
        logins.verify(member.token)
    with pytest.raises(Forbidden):
        passwords.authenticate(member.email, PASSWORD, "")


def test_viewer_is_routed_to_the_accounts_private_tools(seller, provider):
    word = unique("zq").replace("-", "")
    tool = seller.list_tool(provider.url, name=word, visibility="private")
    assert ref(tool) in Colleague(seller, "viewer").post("/api/route", {"query": word}).text


def test_remembered_login_lasts_30_days_through_a_change_of_password(anyone, seller, later):
    def statuses(*replies):
        clients = [Client(seller.url, expect(each, 200)["token"]) for each in replies]
        return [each.get("/api/me").status_code for each in clients]

    plain, remembered = log_in(seller), log_in(seller, remember=True)
    joined = join(anyone, invited(seller)["invite"], remember=True)
    with later(29 * DAY):
        assert statuses(plain, remembered, joined) == [401, 200, 200]
        form = {"current_password": PASSWORD, "new_password": PASSWORD}
        renewed = Client(seller.url, remembered.json()["token"]).post("/api/auth/password", form)
        assert statuses(remembered) == [401]
    with later(31 * DAY):
        assert statuses(joined, renewed) == [401, 200]
