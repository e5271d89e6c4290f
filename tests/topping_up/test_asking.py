"""With no Stripe, people ask the admins."""

from tests.support.clients import at_once, eventually, expect, unique
from tests.support.commands import acting_as
from tests.support.mail import link_of
from tests.support.stripe_account import post
from tests.support.team import Colleague
from tests.support.topups import ask, waiting
from toolbooth.accounts import accounts
from toolbooth.storage import writes
from toolbooth.topping_up import asking


def test_without_keys_cards_are_off(seller, anyone):
    expect(seller.post("/api/topups", {"amount_usd": "5"}), 409, "topups_off")
    expect(post(anyone, {}), 409, "topups_off")
    assert expect(seller.get("/api/topups"), 200) == {"topups": [], "next_cursor": None, "cards": None}


def test_request_is_announced_to_admins_alone_and_granted_once(seller, admin, operator, mail, receiver):
    colleague, key = Colleague(operator, "owner"), {"Idempotency-Key": unique("key")}
    expect(operator.patch("/api/notices", {"slack_url": receiver.url}), 200)
    topup, again = (ask(seller, "25", "For\nthe <b>demo</b>", headers=key) for _ in range(2))

    told = mail.awaited(operator.email, f"{seller.username} asks for $25.00")
    eventually(lambda: [each for each in receiver.received if b"asks for $25.00" in each.body])
    assert (link_of(told), "<b>" in told["BodyHtml"]) == (f"{seller.url}/app/admin/topups", False)
    assert (again, [each["id"] for each in waiting(admin, seller)]) == (topup, [topup["id"]])

    replies = at_once(4, lambda _: admin.post(f"/api/admin/topups/{topup['id']}", {"decision": "grant"}))

    assert sorted(reply.status_code for reply in replies) == [200, 409, 409, 409]
    [entry] = seller.every("/api/ledger", "entries")
    assert (entry["legs_usd"], waiting(admin, seller)) == ({"granted": "-25.00", "available": "25.00"}, [])
    mail.awaited(seller.email, "$25.00 of credit has been added")
    assert (len(mail.to(seller.email)), mail.to(colleague.email, "asks for")) == (1, [])


def test_admins_are_found_without_reading_every_account(operator, new_user, monkeypatch):
    unfiled, demoted = accounts.named("admin"), accounts.get(new_user().id)
    writes.commit(writes.update(unfiled.key, "REMOVE #cross_pk, #cross_sk"))  # As 0.1.0 stored it.
    for is_admin in (True, False):
        accounts.set_flags(demoted, admin=is_admin)

    found = [each.id for each in accounts.admins()]
    monkeypatch.setattr(accounts, "MOST_SEARCHED", 1)

    assert [found.count(each.id) for each in (unfiled, operator, demoted)] == [1, 1, 0]
    assert operator.id in [each.id for each in accounts.admins()]


def test_admin_can_decline_or_give_another_amount(seller, admin, monkeypatch):
    monkeypatch.setattr(asking, "REQUESTS_A_DAY", 2)
    first, second = (f"/api/admin/topups/{ask(seller, '100')['id']}" for _ in range(2))
    expect(seller.post("/api/topups", {"amount_usd": "1", "method": "admin"}), 429)
    key, smaller = {"Idempotency-Key": unique("key")}, {"decision": "grant", "amount_usd": "7", "paid": True}

    assert expect(admin.post(first, {"decision": "decline", "amount_usd": "1"}), 400)["field"] == "amount_usd"
    expect(admin.post(first, {"decision": "decline", "note": "Too much"}), 200)
    expect(admin.post(first, {"decision": "grant"}), 409, "already_decided")
    assert (
        expect(admin.post(second, smaller, headers=key), 200)
        == admin.post(second, smaller, headers=key).json()
    )

    answers = [(each["status"], each["admin_note"]) for each in seller.every("/api/topups", "topups")]
    assert (answers, seller.money()) == ([("granted", ""), ("declined", "Too much")], (7, 0))
    assert seller.every("/api/ledger", "entries")[0]["legs_usd"]["paid_in"] == "-7.00"


def test_command_line_asks_grants_and_pays(seller, admin, request):
    run, as_admin = acting_as(seller), acting_as(admin)
    run("topups", "create", "5").failed(1, "toolbooth topups create 5.00 --ask")
    run("topups", "create", "5", "--note", "Tests").failed(2, "--ask")
    topup_id = run("topups", "create", "5", "--ask", "--note", "Tests", "--json").json()["id"]

    [row] = [row for row in as_admin("admin", "topups", "list", "--all").rows() if row[0] == topup_id]
    assert row[1:] == [seller.username, "admin", "$5.00", "requested", "$0.00", "$0.00", "Tests"]
    assert as_admin("admin", "topups", "grant", topup_id).ok().out == f"Gave {seller.username} $5.00.\n"
    assert run("topups", "list").rows()[0][3:5] == ["granted", "$5.00"]

    stripe_account = request.getfixturevalue("stripe_account")
    printed = run("topups", "create", "$12.50").ok().out
    [payment] = stripe_account.payments.values()
    assert (printed, payment.session["amount_total"]) == (f"{payment.session['url']}\n", 1250)
