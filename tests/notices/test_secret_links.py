"""Invitations and password resets, whose links are secrets."""

import json
import logging

import pytest
import requests

from tests.support.clients import PASSWORD, at_once, eventually, expect, unique
from tests.support.mail import link_of
from tests.support.team import Authenticator, Colleague, me
from toolbooth.accounts import members
from toolbooth.notices import couriers
from toolbooth.storage import aws, writes
from toolbooth.telemetry import logger
from toolbooth.webhooks import deliveries
from toolbooth.webhooks.deliveries import Recipient
from toolbooth_cli.local import emulator, mailbox

NEW = "another long passphrase"

pytestmark = pytest.mark.usefixtures("early_in_an_hour")


@pytest.fixture
def traces(monkeypatch):
    """All that is logged, and all that is sent to AWS but to SES."""
    found, call = [], aws.call

    def noting(service, operation, **parameters):
        found.append("" if service == "sesv2" else json.dumps(parameters, default=str))
        return call(service, operation, **parameters)

    monkeypatch.setattr(aws, "call", noting)
    handler = logging.Handler()
    handler.emit = lambda record: found.append(str(vars(record)))
    logger.addHandler(handler)
    yield found
    logger.removeHandler(handler)


def token_for(anyone, mail, email, number=1):
    expect(anyone.post("/api/auth/forgot", {"email": email.upper()}, headers={"Host": "evil.example"}), 202)
    page, _, token = link_of(mail.awaited(email, "Reset", number)).partition("#")
    assert page == f"{anyone.url}/app/reset"
    return token


def reset(anyone, token):
    return anyone.post("/api/auth/reset", {"token": token, "password": NEW})


def log_in(anyone, email, password):
    return anyone.post("/api/auth/login", {"email": email, "password": password}).status_code


def test_invitation_is_mailed_and_its_code_is_nowhere_else(anyone, seller, mail, traces):
    email = f"{unique('new')}@example.com"
    invited = expect(seller.post("/api/members", {"email": email, "role": "approver"}), 201)

    got = mail.awaited(email, seller.username)
    assert (invited["mailed"], link_of(got)) == (True, f"{anyone.url}/app/join#{invited['invite']}")
    eventually(lambda: seller.every("/api/notices/deliveries", "deliveries")[0]["status"] == "delivered")
    seen = seller.get("/api/notices/deliveries").text + "".join(traces)
    assert ("POST /api/members" in seen, email in seen, invited["invite"][-48:] in seen) == (
        True,
        True,
        False,
    )


def test_invitations_are_mailed_only_so_often_and_stand_all_the_same(seller, mail, configure, monkeypatch):
    def mailed(name):
        form = {"email": f"{name}@example.com", "role": "viewer"}
        return expect(seller.post("/api/members", form), 201)["mailed"]

    monkeypatch.setattr("toolbooth.notices.invitations.FOR_AN_ACCOUNT_A_DAY", 4)
    assert [mailed(name) for name in "aaaabc"] == [True, True, True, False, True, False]
    configure(mail_from="")
    assert mailed("d") is False


@pytest.mark.parametrize("email", ["pat<pat@example.com>", "pat@localhost", "pät@example.com"])
def test_invitation_that_cannot_be_mailed_is_not_said_to_be(seller, mail, email):
    assert expect(seller.post("/api/members", {"email": email, "role": "viewer"}), 201)["mailed"] is False


def test_reset_works_once_logs_nobody_in_and_ends_logins_and_other_links(anyone, seller, mail, traces):
    other, token = (token_for(anyone, mail, seller.email, number) for number in (1, 2))
    assert log_in(anyone, seller.email, PASSWORD) == 200

    replies = sorted(at_once(3, lambda _: reset(anyone, token)), key=lambda reply: reply.status_code)

    assert ([each.status_code for each in replies], replies[0].json()) == ([200, 403, 403], {"changed": True})
    assert [log_in(anyone, seller.email, each) for each in (PASSWORD, NEW)] == [401, 200]
    expect(seller.get("/api/agents"), 401)
    expect(reset(anyone, other), 403, "invalid_reset")
    assert ("RESET#" in "".join(traces), token[-48:] in "".join(traces)) == (True, False)


def test_of_several_links_that_are_used_at_once_one_works(anyone, seller, mail):
    tokens = [token_for(anyone, mail, seller.email, number) for number in (1, 2, 3)]
    assert sorted(at_once(3, lambda at: reset(anyone, tokens[at]).status_code)) == [200, 403, 403]


@pytest.mark.parametrize("is_member", [False, True])
def test_reset_keeps_the_second_factor_and_is_recorded(anyone, seller, mail, is_member):
    person = Colleague(seller, "viewer") if is_member else seller
    app, form = Authenticator(person), {"email": person.email, "password": NEW}

    expect(reset(anyone, token := token_for(anyone, mail, person.email)), 200)

    expect(anyone.post("/api/auth/login", form), 401, "second_factor_required")
    reply = anyone.post("/api/auth/login", form | {"code": app.code(1)})
    assert me(anyone.url, reply)["second_factor"] is True
    person.token = reply.json()["token"]
    line = person.every("/api/changes", "changes")[0]
    assert (line["action"], line["email"], line["values"]) == ("finish_reset", person.email, {})
    assert [each for each in (token, NEW) if each in json.dumps(line)] == []


def test_members_reset_is_theirs_alone_and_ends_with_time_or_their_removal(anyone, seller, mail, later):
    member = Colleague(seller, "viewer")
    token = token_for(anyone, mail, member.email)
    with later(31 * 60):
        expect(reset(anyone, token), 403, "invalid_reset")
    expect(reset(anyone, token), 200)
    assert [log_in(anyone, each.email, NEW) for each in (member, seller)] == [200, 401]
    assert {each["event"] for each in seller.every("/api/notices/deliveries", "deliveries")} == {"invitation"}

    token = token_for(anyone, mail, member.email, 2)
    expect(seller.delete(f"/api/members/{member.id}"), 200)
    expect(reset(anyone, token), 403, "invalid_reset")


def test_asking_is_rate_limited_and_answers_alike_for_a_stranger(anyone, seller, mail, configure):
    def answers(email):
        replies = [anyone.post("/api/auth/forgot", {"email": email}) for _ in range(4)]
        return [(each.status_code, each.json().get("code", each.json())) for each in replies]

    stranger = f"{unique('nobody')}@example.com"
    assert (
        answers(stranger)
        == answers(seller.email)
        == [(202, {"accepted": True})] * 3 + [(429, "rate_limited")]
    )
    assert mail.awaited(seller.email, number=3)
    assert mail.to(stranger) == []

    configure(signups_per_hour=1)
    expect(anyone.post("/api/auth/forgot", {"email": f"other-{stranger}"}), 429)
    configure(mail_from="")
    expect(anyone.post("/api/auth/forgot", {"email": stranger}), 409, "mail_not_set_up")


def test_no_link_is_sent_to_someone_who_has_no_password(seller, mail):
    member = Colleague(seller, "viewer")
    asked = deliveries.notice("", "reset", Recipient(channel="mail", email=member.email))
    assert couriers.for_any(asked)

    writes.commit(writes.assign(members.key(seller.id, member.id), {"password_hash": ""}))

    assert couriers.for_any(asked) is None


def test_mailbox_is_no_route_of_the_api_and_answers_to_no_other_name(stack, anyone, seller, mail):
    token_for(anyone, mail, seller.email)
    with mailbox.serving(stack.emulator.url) as url:
        ours, rebound = (requests.get(url, headers=h, timeout=10) for h in ({}, {"Host": "evil.example"}))

    assert (url.startswith("http://127.0.0.1:"), url != stack.url) == (True, True)
    assert [(each.status_code, seller.email in each.text) for each in (ours, rebound)] == [
        (200, True),
        (404, False),
    ]


def test_emulator_is_given_no_server_to_pass_mail_on_to(monkeypatch):
    monkeypatch.setattr("os.environ", environment := {"SMTP_HOST": "127.0.0.1:25"})
    emulator.isolate()
    assert "SMTP_HOST" not in environment
