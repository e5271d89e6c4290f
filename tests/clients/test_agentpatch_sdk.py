"""AgentPatch's own SDK and `ap` command, unmodified. Their default host is the vendor's: always give ours."""

import json
import re
import subprocess
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal

import pytest
from agentpatch import AgentPatch, AgentPatchError

from tests.support.clients import eventually, expect, unique
from tests.support.runs import bare_environment
from tests.support.tools import require

SCHEMA = {"type": "object", "properties": {"city": {"type": "string"}}}


@pytest.fixture
def word():
    """In one description only."""
    return unique("w").replace("-", "")


@pytest.fixture
def name(seller, provider, word):
    """The username and slug of a tool that costs 100 credits."""
    return seller.list_tool(provider.url, description=f"Finds {word}.", input_schema=SCHEMA).split("/")[-2:]


@pytest.fixture
def sdk(stack, buyer):
    return AgentPatch(buyer.agent.token, base_url=stack.url)


@pytest.fixture
def ap(stack, buyer, tmp_path):
    def run(*arguments, key=buyer.agent.token, fails=False):
        command = [require("ap"), "--base-url", stack.url, "--api-key", key, *arguments]
        done = subprocess.run(
            command, env=bare_environment(tmp_path), capture_output=True, text=True, timeout=90, check=False
        )
        assert done.returncode == int(fails), done.stderr
        assert "Traceback" not in done.stderr
        return done.stderr if fails else done.stdout

    return run


def refusal(call, *arguments, **options):
    with pytest.raises(AgentPatchError) as raised:
        call(*arguments, **options)
    return raised.value


def test_sdk_finds_reads_and_calls_a_tool_that_is_shared_with_it(sdk, stack, seller, buyer, name, word):
    path, stranger = f"/api/tools/{'/'.join(name)}", AgentPatch("ap_unknown", base_url=stack.url)
    expect(seller.patch(path, {"visibility": [buyer.username]}), 200)

    assert (name[1] in str(sdk.search(word)), name[1] in str(stranger.search(word))) == (True, False)
    assert (sdk.get_tool(*name)["slug"], sdk.invoke(*name, {})["status"]) == (name[1], "success")
    assert refusal(stranger.get_tool, *name).status_code == 404
    assert buyer.money() == (Decimal("0.99"), 0)


@pytest.fixture
def finishing(provider, buyer):
    """Run a call to a provider that answers 202, and calls back with `result` once that is on record."""

    def run(result, call):
        provider.answers(202, {"estimated_seconds": 7})
        with ThreadPoolExecutor() as pool:
            pending = pool.submit(call)
            [received] = eventually(lambda: provider.received)
            eventually(lambda: buyer.job(received.headers["X-AgentPatch-Job-Id"])["estimated_seconds"])
            expect(received.call_back(result), 200)
            return pending.result()

    return run


def test_the_sdk_searches_with_filters(sdk, name, word):
    found = eventually(lambda: sdk.search(word, max_price_credits=100, limit=5)["tools"])

    assert [[tool["owner_username"], tool["slug"]] for tool in found] == [name]
    assert sdk.search(word, max_price_credits=99) == {"tools": [], "count": 0}


def test_the_sdk_reads_a_tool(sdk, name):
    tool = sdk.get_tool(*name)

    assert (tool["input_schema"], tool["price_credits_per_call"], tool["success_rate"]) == (SCHEMA, 100, None)
    assert refusal(sdk.get_tool, name[0], "no-such-tool").status_code == 404


def test_the_sdk_pays_for_a_call_and_reads_its_job(sdk, name):
    result = sdk.invoke(*name, {"city": "Zürich"})

    assert (result["status"], result["output"]) == ("success", {"city": "Zürich"})
    assert (result["credits_used"], result["credits_remaining"]) == (100, 9_900)
    assert sdk.get_job(result["job_id"])["output"] == {"city": "Zürich"}


@pytest.mark.parametrize(
    ("result", "charged"),
    [({"status": "success", "output": {"n": 1}}, 100), ({"status": "failed", "error": "No luck."}, 0)],
)
def test_the_sdk_polls_an_async_call_to_its_end(sdk, name, finishing, result, charged):
    job = finishing(result, lambda: sdk.invoke(*name, {}, poll_interval=0.05, poll_timeout=30))

    assert job.items() >= {**result, "credits_used": charged}.items()


def test_the_sdk_can_leave_a_job_pending(sdk, name, provider, buyer):
    provider.answers(202)

    job = sdk.invoke(*name, {}, poll=False)

    assert (job["status"], job["credits_reserved"]) == ("pending", 100)
    assert sdk.get_job(job["job_id"])["status"] == "pending"
    assert buyer.money() == (Decimal("0.99"), Decimal("0.01"))


def test_the_sdk_stops_polling_a_job_that_times_out(sdk, name, provider, buyer):
    provider.answers(202)

    job = sdk.invoke(*name, {}, timeout_seconds=2, poll_interval=0.1, poll_timeout=60)

    assert (job["status"], job["credits_used"]) == ("timeout", 0)
    assert buyer.money() == (1, 0)


def test_the_sdk_raises_when_the_provider_does_not_answer(sdk, name, provider, buyer):
    provider.hangs()

    error = refusal(sdk.invoke, *name, {}, timeout_seconds=1)

    assert (error.status_code, error.body["status"]) == (504, "timeout")
    assert buyer.money() == (1, 0)


def test_the_sdk_raises_when_funds_are_short(stack, new_user, name):
    sdk = AgentPatch(new_user("0.005").agent.token, base_url=stack.url)

    error = refusal(sdk.invoke, *name, {})

    assert (error.status_code, error.body["required"], error.body["balance"]) == (402, 100, 50)


def test_the_sdk_raises_the_providers_complaint(sdk, name, provider):
    provider.answers(422, {"error": "No such city."})

    error = refusal(sdk.invoke, *name, {"city": "Atlantis"})

    assert (error.status_code, str(error), error.body["credits_used"]) == (422, "No such city.", 10)


def test_the_sdk_raises_on_input_that_fails_the_schema(sdk, name, provider):
    error = refusal(sdk.invoke, *name, {"city": 5})

    assert (error.status_code, provider.received) == (400, [])
    assert "city" in str(error)


def test_ap_searches_and_describes(ap, name, word):
    table = eventually(lambda: "100 cr" in (printed := ap("search", word)) and printed)
    description = ap("info", *name)

    assert "/".join(name) in table
    assert f"by {name[0]} | 100 credits/call" in description
    assert json.loads(description.partition("Input Schema:")[2]) == SCHEMA


def test_ap_runs_a_tool(ap, name, buyer):
    verdict, _, output = ap("run", *name, "--input", '{"city": "Pune"}').partition("\n")

    assert verdict.startswith("Success (100 credits")
    assert json.loads(output) == {"city": "Pune"}
    assert buyer.money() == (Decimal("0.99"), 0)


def test_ap_waits_for_an_async_tool(ap, name, finishing):
    result = {"status": "success", "output": {"n": 1}}

    printed = finishing(result, lambda: ap("run", *name, "--input", "{}", "--json"))

    assert json.loads(printed).items() >= {**result, "credits_used": 100}.items()


def test_ap_starts_a_job_and_polls_it_later(ap, name, provider):
    provider.answers(202)
    job_id = re.match(r"Job started: (\S+)", ap("run", *name, "--input", "{}", "--no-poll"))[1]
    assert "Status:  pending" in ap("job", job_id)

    expect(provider.received[0].call_back({"status": "success", "output": {"n": 1}}), 200)

    assert "Status:  success\nCredits: 100" in ap("job", job_id, "--poll")


def test_ap_explains_each_failure(ap, name, provider, new_user):
    call = ("run", *name, "--input", "{}")
    broke = new_user().agent
    no_funds = expect(broke.post("/api/tools/" + "/".join(name), {}), 402)["error"]
    assert ap(*call, key=broke.token, fails=True) == f"Error: {no_funds}\n"

    provider.answers(422, {"error": "No such city."})
    assert ap(*call, fails=True) == "Error: No such city.\n"

    provider.hangs()
    assert ap(*call, "--timeout", "1", fails=True) == "Error: The tool did not answer within 1 s.\n"
