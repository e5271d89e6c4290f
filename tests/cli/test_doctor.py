"""The doctor passes a sound stack, leaves it as it was, and fails each check whose subject is broken."""

import json
from dataclasses import replace
from decimal import Decimal

import pytest

from tests.support.apps import Gateway
from tests.support.clients import User, expect
from tests.support.commands import toolbooth
from toolbooth.settings import settings
from toolbooth.storage import aws
from toolbooth_cli.doctor.checks import CHECKS

LINES = b'{"line":"first"}\n{"line":"last"}\n'


@pytest.fixture(autouse=True)
def short_jobs(monkeypatch):
    monkeypatch.setattr("toolbooth_cli.doctor.background.JOB_SECONDS", 1)


@pytest.fixture(scope="module")
def operator(stack, admin):
    """An admin with no credit, as a new deployment's is."""
    user = User(stack.url)
    expect(admin.patch(f"/api/admin/accounts/{user.username}", {"admin": True}), 200)
    return user


def examine(user, url, *flags):
    ran = toolbooth("doctor", url, "--token", user.token, "--json", *flags)
    report = json.loads(ran.out)
    return ran.status, {each.pop("check"): each for each in report["checks"]}, report["spent_usd"]


def belongings(user, kinds=("keys", "tools", "workflows")):
    paths = {"keys": f"/api/agents/{user.agent_id}/keys"}
    return {
        kind: [each["id"] for each in user.every(paths.get(kind, f"/api/{kind}"), kind)] for kind in kinds
    }


def assert_fails(user, url, check, words, *flags):
    status, findings, _ = examine(user, url, "--only", check, "--stream-seconds", "0.1", *flags)

    assert (status, findings[check]["result"]) == (1, "failed"), findings
    assert words in findings[check]["detail"]
    assert findings[check]["advice"]
    assert findings["clean-up"]["result"] == "ok"
    if findings["clean-up"]["detail"] != "Nothing was made.":
        assert [len(ids) for ids in belongings(user).values()] == [1, 0, 0]


def edited(old, new):
    def answer(forward):
        status, body = forward()
        return status, body.replace(old.encode(), new.encode())

    return answer


def ten_seconds_late(forward):
    status, body = forward()
    return status, json.loads(body) | {"status": "timeout", "latency_ms": 11_000}


def in_place_of_202(*answer):
    return lambda forward: answer if (real := forward())[0] == 202 else real


def always(*answer):
    return lambda _: answer


def test_a_sound_stack_passes_every_check_and_is_left_as_it_was(operator):
    kinds = ("keys", "agents", "budgets", "tools", "workflows", "webhooks", "approvals")
    before = belongings(operator, kinds)

    status, findings, spent = examine(operator, operator.url, "--stream-seconds", "1")

    assert {check: each["result"] for check, each in findings.items()} == dict.fromkeys(
        [*CHECKS, "clean-up"], "ok"
    )
    assert (status, spent, operator.money(), belongings(operator, kinds)) == (0, "0.001", (0, 0), before)


def test_cards_pass_only_while_stripe_is_read_and_its_events_arrive(operator, stripe_account, work, later):
    assert_fails(operator, operator.url, "topups", "has not been read")
    work("reconcile_payments")
    status, findings, _ = examine(operator, operator.url, "--only", "topups")
    assert (status, "test mode" in findings["topups"]["detail"]) == (0, True)

    stripe_account.top_up(User(operator.url), "5").pay()
    with later(180):
        work("reconcile_payments")
        assert_fails(operator, operator.url, "topups", "had not delivered")


FAULTS = [
    ("health", "/health", always(403, {"message": "Forbidden"}), "HTTP 403"),
    ("health", "/health", always(200, {"status": "ok"}), "not Toolbooth's"),
    ("not-found", "/no-such", always(403, {"message": "Missing Authentication Token"}), "HTTP 403"),
    ("keys", "jwks", always(200, {"keys": []}), "not in the key set"),
    ("keys", "jwt-public-key", always(200, {"public_key": "junk"}), "not as Toolbooth gives it"),
    ("sign-in", "/api/auth/login", always(500, b""), "HTTP 500"),
    ("streaming", "/stream", lambda forward: forward(), "replies are buffered"),
    ("streaming", "/stream", always(500, {"message": "Internal server error"}), "HTTP 500"),
    ("streaming", "/stream", always(200, b'{"statusCode":200}' + bytes(8) + LINES), "prelude"),
    ("streaming", "/stream", always(200, LINES[:17]), "not what was sent"),
    (
        "streaming",
        "/stream",
        lambda _: iter([b"HTTP/1.1 200 OK\r\nContent-Length: 33\r\n\r\n{"]),
        "broke off",
    ),
    ("search", "/api/search", always(200, {"tools": []}), "did not find"),
    ("paid-call", "POST /api/tools/toolbooth", always(502, b""), "HTTP 502"),
    ("paid-call", "POST /api/tools/toolbooth", edited('"hex":"', '"hex":"0'), "output is wrong"),
    ("paid-call", "/api/ledger", edited('"charge"', '"release"'), "does not show one charge"),
    ("topups", "/api/topups/events", always(200, {"received": True}), "wrong signature got HTTP 200"),
    ("mcp", "/mcp", edited("invoke_tool", "other"), "does not offer"),
    ("mcp", "/mcp", edited('"isError":false', '"isError":true'), "search_tools failed"),
    ("mcp", "/mcp", in_place_of_202(502, {"message": "Internal server error"}), "HTTP 502 and 36 bytes"),
    ("mcp", "/mcp", in_place_of_202(202, bytes(8)), "not an empty 202"),
    ("mcp", "/mcp", in_place_of_202(200, b""), "not an empty 202"),
    ("mcp", "GET /mcp", always(403, {"message": "Missing Authentication Token"}), "and not 405"),
    ("mcp", "POST /mcp", always(502, b""), "initialize got HTTP 502"),
    ("oauth", "/mcp/account", always(403, {"message": "Forbidden"}), "and not 401"),
    ("oauth", "/oauth-protected-resource", always(404, b""), "does not answer"),
    ("oauth", "/oauth-protected-resource", edited("127.0.0.1", "localhost"), "names another URL"),
    ("oauth", "/oauth-authorization-server", always(404, b""), "is missing"),
    ("oauth", "/oauth/token", always(502, b""), "HTTP 502"),
    ("callback", "/callback", always(403, b""), "The callback failed"),
    ("callback", "/callback", always(200, {}), "the job is pending"),
    ("callback", "/health/accept", lambda forward: (200, {}), "ended as success"),
    ("job-timeout", "GET /api/jobs/", ten_seconds_late, "only by the sweeper"),
    ("queue", "/health/accept", always(410, b""), "HTTP 410"),
    (
        "audit",
        "/audit",
        always(200, {"balanced": False, "problems": ["Off by 1."], "next_cursor": None}),
        "Off by",
    ),
]


@pytest.mark.parametrize(
    ("check", "route", "answer", "words"), FAULTS, ids=[f"{f[0]}: {f[3]}" for f in FAULTS]
)
def test_a_check_fails_behind_a_faulty_gateway(operator, meddler, configure, check, route, answer, words):
    configure(public_url=meddler.url)
    meddler.at(route, answer)

    assert_fails(operator, meddler.url, check, words)

    assert check != "paid-call" or operator.money()[0] == 0, "The credit that it granted was left"


@pytest.mark.parametrize(
    ("check", "header", "words"),
    [("sign-in", "Authorization", "did not arrive"), ("paid-call", "Idempotency-Key", "charged again")],
)
def test_a_header_that_a_proxy_drops_is_found(buyer, meddler, check, header, words):
    meddler.meddle = lambda received, forward: (received.headers.__delitem__(header), forward())[1]

    assert_fails(buyer, meddler.url, check, words)


@pytest.mark.parametrize(
    ("check", "setting", "words"),
    [
        ("job-timeout", "job_timeout_machine", "is pending"),
        ("workflow", "workflow_machine", "A run is queued"),
    ],
)
def test_a_state_machine_that_is_not_there_is_found(operator, configure, check, setting, words):
    configure(**{setting: f"{getattr(settings(), setting)}-gone"})

    assert_fails(operator, operator.url, check, words, "--wait", "0.1")


def test_a_queue_that_nothing_reads_is_found(operator, configure, monkeypatch):
    configure(delivery_queue=aws.call("sqs", "create_queue", QueueName="unread")["QueueUrl"])

    check, advice = CHECKS["queue"]
    # The workflow that comes first has all the time that it needs.
    monkeypatch.setitem(CHECKS, "queue", (lambda patient: check(replace(patient, wait_seconds=0.3)), advice))

    assert_fails(operator, operator.url, "queue", "not taken from the queue", "--only", "workflow")


def test_a_wrong_public_url_is_found_and_not_called(operator, configure, receiver):
    configure(public_url=receiver.url)

    assert_fails(operator, operator.url, "callback", "which is another URL")

    assert receiver.received == []


@pytest.mark.parametrize(
    ("prefix", "renames", "result", "words"),
    [
        ("", True, "ok", "under /.well-known/"),
        ("/tools", False, "ok", "by the header"),
        ("/live", True, "skipped", "Deploy with DomainName"),
    ],
)
def test_it_says_whether_mcp_clients_can_sign_in_at_this_url(
    operator, configure, prefix, renames, result, words
):
    with Gateway(operator.url, prefix=prefix, renames=renames) as gateway:
        configure(public_url=gateway.url)
        finding = examine(operator, gateway.url, "--only", "oauth")[1]["oauth"]

    assert (finding["result"], words in finding["detail"]) == (result, True), finding


def test_every_check_has_been_seen_to_fail():
    assert {check for check, *_ in FAULTS} | {"workflow"} == set(CHECKS)


def test_what_cannot_be_removed_is_named(seller, meddler, configure):
    configure(public_url=meddler.url)
    meddler.at("DELETE", always(500, b""))

    status, findings, _ = examine(seller, meddler.url, "--only", "callback")

    assert (status, findings["callback"]["result"], findings["clean-up"]["result"]) == (1, "ok", "failed")
    assert f"/api/tools/{seller.username}/doctor-" in findings["clean-up"]["detail"]


@pytest.mark.parametrize(
    "rule",
    [{"approval_above_usd": "0"}, {"approval_classes": ["reads"]}, {"approval_tools": ["toolbooth/*"]}],
)
def test_what_an_account_cannot_do_is_skipped_and_never_called_ok(seller, buyer, rule):
    buyer.limit(**rule)

    for user in (seller, buyer):
        ran = toolbooth(
            "doctor", user.url, "--token", user.token, "--only", "paid-call", "--only", "audit"
        ).ok()
        assert ran.out.endswith("1 ok, 0 failed, 2 skipped. Spent $0.00.\n")
    assert (buyer.money(), buyer.every("/api/approvals", "approvals")) == ((Decimal(1), 0), [])


def test_with_no_login_it_says_to_log_in(stack):
    ran = toolbooth("doctor", stack.url, "--only", "sign-in", "--only", "streaming")

    assert (ran.status, f"toolbooth login {stack.url}" in ran.out) == (1, True)
    assert "skipped  streaming" in ran.out


def test_nothing_more_is_tried_once_health_fails(seller, provider):
    provider.answers(404, b"<html>")

    status, findings, _ = examine(seller, provider.url)

    assert (status, findings["audit"]["result"], len(provider.received)) == (1, "skipped", 1)


def test_the_streaming_probe_cannot_be_held_open_for_long(seller):
    expect(seller.get("/health/stream", seconds=46), 400)
