"""The kit, on requests that Toolbooth really signed."""

import json
import shutil
import subprocess
import sys
import time
from decimal import Decimal

import pytest

import toolbooth_provider
from tests.support.clients import expect
from toolbooth_provider import ATTEMPTS, Call, CallbackFailed, NotAuthentic, charge_header, verify

SECRET = "shared sécret"


@pytest.fixture
def received(vendor, buyer, provider):
    """The request for a job that is now pending."""
    provider.answers(202)
    tool = vendor.list_tool(provider.url, endpoint_secret=SECRET, output_schema={"type": "object"})
    expect(buyer.agent.post(tool, {"text": "é"}), 202)
    return provider.received[0]


@pytest.fixture
def call(received):
    return verify(SECRET, received.headers, received.body)


def stand_in(server, seconds=3600):
    return Call({}, "job", "caller", int(time.time()) + seconds, f"{server.url}/callback", "cb_1")


def test_a_copy_of_it_needs_only_the_standard_library(tmp_path):
    shutil.copy(toolbooth_provider.__file__, tmp_path)
    program = "import sys, toolbooth_provider; print(*sys.modules)"

    loaded = subprocess.check_output([sys.executable, "-E", "-S", "-c", program], cwd=tmp_path, text=True)

    packages = {name.partition(".")[0] for name in loaded.split()}
    assert packages - sys.stdlib_module_names == {"__main__", "toolbooth_provider"}


def test_a_call_can_be_finished_elsewhere_and_twice(call, buyer):
    elsewhere = Call(**json.loads(json.dumps(call._asdict())))

    elsewhere.succeed({"echo": elsewhere.input})
    elsewhere.succeed({"echo": elsewhere.input})

    assert (call.caller_id, buyer.job(call.job_id)["output"]) == (buyer.id, {"echo": {"text": "é"}})
    assert call.callback_token not in repr(call)


def test_the_real_charge_is_reported_at_once_or_by_callback(vendor, buyer, provider):
    tool = vendor.list_tool(provider.url, endpoint_secret=SECRET, price_is_maximum=True)
    provider.answers(200, {}, charge_header(Decimal("2E-3")))
    expect(buyer.agent.post(tool, {}), 200)
    provider.answers(202)
    expect(buyer.agent.post(tool, {}), 202)

    received = provider.received[1]
    verify(SECRET, received.headers, received.body).succeed({}, charge_usd=Decimal(1) / 3000)

    assert buyer.money() == (Decimal("0.9976"), 0)


@pytest.mark.parametrize("usd", [0.1, True, None, "-1", "NaN", "Infinity", "1e9", "cheap", "1\r\nX: y"])
def test_a_charge_must_be_exact_dollars(usd):
    with pytest.raises(ValueError, match="Dollars must be"):
        charge_header(usd)


def test_a_failure_refunds_the_caller(call, buyer):
    call.fail("Out of ink.")

    assert (buyer.job(call.job_id)["error"], buyer.money()) == ("Out of ink.", (1, 0))


def test_whatever_was_not_signed_lately_with_the_secret_is_refused(received, later):
    headers, body = dict(received.headers), received.body
    stamp, signature = "X-AgentPatch-Timestamp", "X-AgentPatch-Signature"
    changes = [{stamp: str(int(headers[stamp]) + 1)}, {signature: ""}, {signature: "é\udc80"}]
    changes += [{stamp: text} for text in ("", "soon", "²", "9" * 5000)]
    forgeries = [("another", headers, body), (SECRET, headers, body + b" "), (SECRET, {}, body)]

    for forgery in forgeries + [(SECRET, headers | change, body) for change in changes]:
        with pytest.raises(NotAuthentic):
            verify(*forgery)
    for seconds in (-400, 400):
        with later(seconds), pytest.raises(NotAuthentic, match="five minutes"):
            verify(SECRET, headers, body)
    with pytest.raises(ValueError, match="empty"):
        verify("", headers, body)


def test_a_callback_outlasts_passing_faults(call, buyer, meddler):
    faults, pauses = [iter(()), (503, b""), (429, b"", {"Retry-After": 9})], []
    meddler.meddle = lambda _, forward: faults.pop(0) if faults else forward()

    call._replace(callback_url=call.callback_url.replace(buyer.url, meddler.url)).succeed(
        {}, sleep=pauses.append
    )

    assert buyer.job(call.job_id)["status"] == "success"
    assert pauses == [pytest.approx(0.5, rel=0.2), pytest.approx(1, rel=0.2), 9]


def test_a_refusal_is_not_retried_and_has_its_code(call):
    with pytest.raises(CallbackFailed) as failure:
        call.succeed("not an object", sleep=pytest.fail)

    assert failure.value.code == "invalid_output"


@pytest.mark.parametrize(("seconds", "attempts"), [(3600, ATTEMPTS), (0, 1)])
def test_retries_end_with_their_number_or_the_deadline(receiver, seconds, attempts):
    receiver.answers(500)

    with pytest.raises(CallbackFailed, match="HTTP 500"):
        stand_in(receiver, seconds).succeed(1, sleep=lambda _: None)

    assert len(receiver.received) == attempts


def test_the_token_follows_no_redirect_and_no_other_scheme(receiver, provider):
    receiver.answers(307, b"", {"Location": provider.url})

    with pytest.raises(CallbackFailed, match="HTTP 307"):
        stand_in(receiver).succeed(1)
    with pytest.raises(CallbackFailed, match="not HTTPS"):
        stand_in(provider)._replace(callback_url=provider.url.replace("http", "ftp")).succeed(1)

    assert provider.received == []
