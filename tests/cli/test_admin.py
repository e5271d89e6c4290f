"""An admin's commands over HTTP. tests/deployment/test_rehearsal.py runs those that take AWS credentials."""

import json
from decimal import Decimal

import pytest

from functions.admin.views import RefundView
from tests.support.clients import PASSWORD, expect, unique
from tests.support.commands import acting_as, toolbooth


def test_only_an_admin_may(seller, as_seller):
    as_seller("admin", "accounts", "list").failed(4, "Only an admin").failed(4, f"as {seller.username}.")


def test_an_account_is_suspended_promoted_and_given_a_password(as_admin, seller, as_seller, anyone):
    def flags():
        return next(
            r[1:3] for r in as_admin("admin", "accounts", "list", "--all").rows() if r[0] == seller.username
        )

    as_admin("admin", "accounts", "suspend", seller.username).ok()
    assert (flags(), as_seller("balance").status) == (["no", "yes"], 4)
    as_admin("admin", "accounts", "restore", seller.username).ok()
    as_admin("admin", "accounts", "promote", seller.username).ok()
    assert flags() == ["yes", "no"]
    assert as_admin("admin", "accounts", "demote", seller.username, "--json").json()["admin"] is False

    password = as_admin("admin", "accounts", "reset-password", seller.username, "--yes").ok().out.strip()
    expect(anyone.post("/api/auth/login", {"email": seller.email, "password": password}), 200)


def test_an_invitation_admits_someone_unless_it_is_withdrawn(as_admin, stack, configure):
    def sign_up(code):
        form = ["--username", username, "--email", f"{username}@example.com", "--invite", code]
        return toolbooth("signup", stack.url, *form, "--password-stdin", stdin=PASSWORD).status

    configure(signup="invite")
    username = unique("user")
    withdrawn = as_admin("admin", "invitations", "create", "--json").json()
    as_admin("admin", "invitations", "withdraw", withdrawn["invitation"]["id"]).ok()
    made = as_admin("admin", "invitations", "create", "--note", "For data", "--days", 1).ok()
    [link] = [word.replace("CODE", made.out.strip()) for word in made.err.split() if "/app/signup#" in word]

    assert [sign_up(withdrawn["invite"]), sign_up(link)] == [1, 0]
    assert as_admin("admin", "invitations", "list").rows()[0][2:] == [username, "For data"]


def test_credit_is_granted_and_taken_back(as_admin, seller):
    as_admin("admin", "grants", "create", seller.username, "2.5", "--expires", "2999-01-01T00:00:00Z").ok()
    as_admin("admin", "grants", "create", seller.username, "1,5").failed(2, "has a comma")
    [[grant_id, *rest]] = as_admin("admin", "grants", "list", seller.username).rows()
    assert (rest, seller.money()) == (["$2.50", "$2.50", "active", "2999-01-01 00:00Z"], (Decimal("2.5"), 0))

    assert as_admin("admin", "grants", "revoke", grant_id).ok().out == "Took back $2.50.\n"

    assert seller.money() == (0, 0)


def test_a_grant_whose_reply_is_lost_is_not_given_twice(admin, seller, meddler):
    meddler.at("POST", lambda forward: (forward(), iter(()))[1])

    acting_as(admin, meddler.url)("admin", "grants", "create", seller.username, 1).failed(
        6, "may have been done"
    )

    assert seller.money() == (1, 0)


@pytest.mark.parametrize(
    ("task", "status", "paid"), [("mark-paid", "paid", "0.009"), ("reject", "rejected", "0.00")]
)
def test_a_payout_is_reviewed_and_decided(as_admin, seller, buyer, tool, task, status, paid):
    expect(buyer.agent.post(tool, {}), 200)
    payout_id = expect(seller.post("/api/payouts", {"destination": "IBAN"}), 201)["payout"]["id"]
    row = [payout_id, seller.username, "$0.009", "requested", "IBAN"]
    assert row in as_admin("admin", "payouts", "list").rows()
    assert as_admin("admin", "payouts", "show", payout_id).rows()[-1][:3] == [
        buyer.username,
        "$0.009",
        "$1.00",
    ]

    decided = as_admin("admin", "payouts", task, payout_id, "--note", "ref 7", "--json").json()

    assert (decided["status"], decided["note"]) == (status, "ref 7")
    assert expect(seller.get("/api/earnings"), 200)["paid_out_usd"] == paid


def test_a_refund_is_listed_and_marked_paid(admin, meddler):
    """A real one needs a chain, which is slow to start, so this is the API's view of a made-up one."""
    wallet, run = "0x" + "ab" * 20, acting_as(admin, meddler.url)
    run("admin", "refunds", "list").ok()
    run("admin", "refunds", "mark-paid", "job-1").failed(1, "No refund is recorded")
    facts = {"job_id": "job-1", "status": "owed", "network": "base", "payer": wallet, "transaction": "0x1"}
    refund = RefundView(**facts, amount_usd=10_000, note="", paid_at=None).model_dump()
    meddler.at("/refunds", lambda _: (200, {"refund": refund, "refunds": [refund], "next_cursor": None}))

    assert run("admin", "refunds", "list").rows() == [["job-1", "$0.01", wallet, "base", "owed"]]
    assert wallet in run("admin", "refunds", "mark-paid", "job-1", "--note", "0x2").ok().out
    assert json.loads(meddler.received[-1].body) == {"status": "paid", "note": "0x2"}


def test_the_audit_follows_its_pages_and_fails_unless_the_books_balance(admin, buyer, meddler):
    def in_two_pages(received, forward):
        received.path += "" if "cursor" in received.path else "?limit=1"
        return forward()

    def reporting(**verdict):
        meddler.at("GET", lambda _: (200, report | verdict))
        return run("admin", "audit")

    meddler.meddle, run = in_two_pages, acting_as(admin, meddler.url)
    report = run("admin", "audit", "--json").json()

    assert (report["balanced"], len(meddler.received) > 1) == (True, True), json.dumps(report)
    reporting(balanced=False, problems=["A hold has no job."]).failed(1, "A hold has no job.")
    reporting(balanced=None, too_busy=["acme"]).failed(6, "acme")
