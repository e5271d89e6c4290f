"""Running a hosted agent: its loop, its money, and each way that it can end."""

import json
import threading
from decimal import Decimal
from itertools import chain, repeat

import pytest

from tests.support.aimock import calls, fails, name_of, says, uses
from tests.support.clients import Client, at_once, events_of, eventually, expect, ref
from tests.support.faults import DOWN, PASS
from toolbooth.models.aliases import Aliases

HELLO = {"input": "Hello"}
SCHEMA = {"type": "object", "properties": {"total": {"type": "number"}}, "required": ["total"]}


def history(user, hosted):
    return user.every(f"{hosted.path}/runs", "runs")


@pytest.fixture
def platform(aimock, configure_secret):
    """The platform has a key for OpenAI, which aimock stands in for."""
    ours = {"openai": {"api_key": "sk-platform", "base_url": aimock.base_url("openai")}}
    configure_secret("model_keys_secret", json.dumps(ours))
    return {"llm_provider": "openai", "llm_model": "gpt-4o"}


def test_agent_uses_a_paid_tool_and_a_remote_one_and_each_charge_is_made_once(
    buyer, tool, provider, aimock, everything, platform
):
    desk = buyer.workspace(tool, servers=[{"name": "all", "url": everything.url}])
    hosted = buyer.host(platform, workspace_id=desk["id"], price_per_run_cents=5)
    aimock.script(uses(tool, {"n": 1}), calls("all__get-sum", {"a": 2, "b": 3}), says("It is 5."))

    result = expect(hosted.post("", HELLO), 200)

    assert (result["output"], "raw_output" in result) == ("It is 5.", False)
    assert [(each["tool"], each["success"]) for each in result["tool_calls"]] == [
        (name_of(tool), True),
        ("all__get-sum", True),
    ]
    assert (aimock.told(), len(provider.received)) == (['{"n":1}', "The sum of 2 and 3 is 5."], 1)
    # Three turns of 100 tokens in at $2.50 a million, and 20 out at $10.
    usage = {"tokens_input": 300, "tokens_output": 60, "cost_cents": 0.135, "iterations": 3}
    assert usage.items() < result["usage"].items()
    entries = [each for each in buyer.every("/api/ledger", "entries") if each["kind"] == "charge"]
    assert sorted(
        -Decimal(each["legs_usd"]["held"]) - Decimal(each["legs_usd"].get("available", 0)) for each in entries
    ) == [
        *[Decimal("0.00045")] * 3,
        Decimal("0.01"),
        Decimal("0.05"),
    ]
    assert buyer.money() == (Decimal("0.93865"), 0)
    [run] = history(buyer, hosted)
    assert json.loads(run["tool_calls"])[1] == {"name": "all__get-sum", "success": True}
    shown = [run[name] for name in ("id", "input", "output", "status", "caller_ip", "cost_cents")]
    assert shown == [result["run_id"], "Hello", "It is 5.", "success", "127.0.0.1", 0.135]


@pytest.mark.parametrize("vendor", ["openai", "anthropic", "gemini", "groq", "workers-ai", "custom"])
def test_stream_tells_of_each_move_on_every_provider(buyer, tool, aimock, vendor):
    model = {"llm_provider": vendor, "llm_base_url": aimock.base_url(vendor), "llm_api_key": "k"}
    aimock.script(uses(tool), says("All is well in Zürich ☀️"))

    events = list(events_of(buyer.host(model, tool, enable_streaming=True).post("", HELLO, stream=True)))

    kinds = [event["type"] for event in events if event["type"] != "token"]
    assert kinds == ["thinking", "tool_call", "tool_result", "thinking", "done"]
    text = "".join(event["text"] for event in events if event["type"] == "token")
    assert (text, events[-1]["usage"]["iterations"]) == ("All is well in Zürich ☀️", 2)
    assert (events[-1]["output"], buyer.money()) == (text, (Decimal("0.99"), 0))


def test_client_that_hangs_up_leaves_a_recorded_run_and_no_hold(buyer, tool, provider, aimock, platform):
    gone = threading.Event()
    provider.script = lambda _: (gone.wait(30), (200, {}))[1]
    aimock.script(uses(tool), says("Done. " * 200))
    hosted = buyer.host(platform, tool, enable_streaming=True, price_per_run_cents=5)

    with hosted.post("", HELLO, stream=True) as response:
        events = events_of(response)
        assert [next(events)["type"] for _ in range(2)] == ["thinking", "tool_call"]  # While the tool works.
    gone.set()

    eventually(lambda: history(buyer, hosted)[0]["status"] == "success")
    assert buyer.money() == (Decimal("0.9391"), 0)


@pytest.mark.parametrize(
    ("body", "given"),
    [
        *(({name: "Hi"}, "Hi") for name in ("input", "message", "text", "prompt")),
        ({"city": "Pune"}, '{"city":"Pune"}'),
        ({"input": {"n": 10**30}}, f'{{"n":{10**30}}}'),
    ],
)
def test_input_goes_by_four_names_or_is_the_whole_body(buyer, aimock, body, given):
    aimock.script(says("Hi"))
    expect(buyer.host(aimock.model, max_tokens=150, temperature=1.5).post("", body), 200)
    sent = aimock.requests()[0]["body"]
    assert [each["content"] for each in sent["messages"]] == ["Be brief.", given]
    assert (sent["max_tokens"], sent["temperature"]) == (150, 1.5)


@pytest.mark.parametrize(
    "answers",
    [
        ['{"total": 1.5}'],
        ['Here it is:\n```json\n{"total": 1.5}\n```\nAnything else?'],
        ["```json" + "\n" * 20_000, '{"total": 1.5}'],
        ["I cannot say.", '{"total": 1.5}'],
        ['{"total": "much"}', '{"total": 1.5}'],
    ],
)
def test_json_is_parsed_checked_and_repaired_once(buyer, aimock, answers):
    aimock.script(*map(says, answers))
    result = expect(buyer.host(aimock.model, output_format="json", output_schema=SCHEMA).post("", HELLO), 200)
    assert (result["output"], result["raw_output"]) == ({"total": 1.5}, answers[-1])


def test_json_that_is_wrong_twice_fails_the_run_but_its_tokens_are_paid(buyer, aimock, platform):
    aimock.script(says("{}"), forever=True)
    hosted = buyer.host(platform, output_format="json", output_schema=SCHEMA, price_per_run_cents=5)
    assert "total" in expect(hosted.post("", HELLO), 422, "invalid_output")["error"]
    assert (len(aimock.requests()), buyer.money()) == (2, (Decimal("0.9991"), 0))


def test_tool_call_in_place_of_a_repair_is_not_blamed_on_max_tool_calls(buyer, tool, provider, aimock):
    aimock.script(says("I cannot say."), uses(tool))
    refusal = expect(
        buyer.host(aimock.model, tool, output_format="json").post("", HELLO), 422, "invalid_output"
    )
    assert ("repair" in refusal["error"], provider.received) == (True, [])


@pytest.mark.parametrize(
    ("name", "arguments", "told"),
    [
        ("toolbooth__hash", '{"text": ', "not valid JSON"),
        ("toolbooth__hash", "[1]", "must be a JSON object"),
        ("toolbooth__hash", "{}", "Correct the input"),
        ("teleport", "{}", "no tool named teleport"),
    ],
)
def test_model_is_told_of_its_mistake_and_the_run_goes_on(buyer, provider, name, arguments, told):
    """aimock will not send broken JSON, so this model is scripted."""
    call = {"id": "1", "type": "function", "function": {"name": name, "arguments": arguments}}
    messages = iter([{"tool_calls": [call]}, {"content": "Sorry."}])
    provider.script = lambda _: (200, {"choices": [{"message": next(messages), "finish_reason": "stop"}]})
    hosted = buyer.host({"llm_provider": "custom", "llm_base_url": provider.url}, "toolbooth/hash")

    result = expect(hosted.post("", HELLO), 200)

    assert told in json.loads(provider.received[1].body)["messages"][-1]["content"]
    assert (result["output"], result["tool_calls"][0]["success"], buyer.money()) == ("Sorry.", False, (1, 0))


def test_long_tool_name_is_shortened_and_mapped_back(buyer, seller, provider, aimock):
    name = name_of(tool := seller.list_tool(provider.url, slug="x" * 60))
    aimock.script(calls(alias := Aliases([name]).alias(name)), says("Done."))
    result = expect(buyer.host(aimock.model, tool).post("", HELLO), 200)
    assert (len(alias) <= 60, result["tool_calls"][0]["tool"], len(provider.received)) == (True, name, 1)


def test_model_that_calls_tools_for_ever_is_stopped(buyer, tool, provider, aimock):
    aimock.script(calls(name_of(tool), {}, (name_of(tool), {})), forever=True)
    hosted = buyer.host(aimock.model, tool, max_tool_calls=3, price_per_run_cents=5)

    expect(hosted.post("", HELLO), 422, "max_tool_calls")

    [run] = history(buyer, hosted)
    assert (run["status"], run["tokens_input"], len(provider.received)) == ("error", 300, 3)
    assert buyer.money() == (Decimal("0.97"), 0)


def test_tool_call_that_max_tokens_cut_short_is_not_made(buyer, tool, provider, aimock):
    cut = uses(tool)
    cut["response"]["finishReason"] = "length"
    aimock.script(cut)
    expect(buyer.host(aimock.model, tool).post("", HELLO), 502, "model_error")
    assert provider.received == []


def test_budget_that_runs_out_in_mid_run_ends_it(buyer, tool, provider, aimock):
    buyer.limit(caps_usd={"day": "0.021"})
    aimock.script(uses(tool), forever=True)
    hosted = buyer.host(aimock.model, tool, max_tokens=100)

    refusal = expect(hosted.post("", HELLO), 402, "budget_exceeded")

    [run] = history(buyer, hosted)
    assert (run["status"], "0.021" in run["error"], "0.021" in json.dumps(refusal)) == ("error", True, False)
    # On the owner's key, tokens count against the cap, and not against the balance.
    assert (buyer.money(), buyer.spent()["day"]) == ((Decimal("0.98"), 0), "0.02028")


def test_agent_paused_in_mid_run_makes_no_further_move(buyer, tool, provider, aimock):
    provider.script = lambda _: (buyer.post(f"/api/agents/{buyer.agent_id}/pause"), (200, {}))[1]
    aimock.script(uses(tool), forever=True)
    hosted = buyer.host(aimock.model, tool, enable_streaming=True, price_per_run_cents=5)

    *_, last = events_of(hosted.post("", HELLO, stream=True))

    expect(hosted.post("", HELLO), 403, "agent_paused")
    expect(buyer.post(f"/api/agents/{buyer.agent_id}/resume"), 200)
    assert (last["type"], last["code"], len(aimock.requests())) == ("error", "agent_paused", 1)
    assert ([run["status"] for run in history(buyer, hosted)], buyer.money()) == (
        ["error"],
        (Decimal("0.99"), 0),
    )


@pytest.mark.parametrize("slow", ["model", "tool", "callback"])
def test_run_ends_at_its_timeout_with_no_hold(buyer, tool, provider, aimock, slow):
    provider.answers(202, {}) if slow == "callback" else provider.hangs()
    aimock.script(uses(tool), forever=True)
    model = {**aimock.model, "llm_base_url": provider.url} if slow == "model" else aimock.model
    hosted = buyer.host(model, tool, timeout_ms=1000, price_per_run_cents=5)
    expect(hosted.post("", HELLO), 504, "timeout")
    assert (history(buyer, hosted)[0]["status"], buyer.money()) == ("error", (1, 0))


def test_vendors_refusal_costs_nothing(buyer, aimock, platform):
    aimock.script(fails(400, "Bad day"))
    expect(buyer.host(platform, price_per_run_cents=5).post("", HELLO), 502, "model_error")
    assert buyer.money() == (1, 0)


def test_call_that_needs_approval_is_not_made(buyer, tool, provider, aimock):
    buyer.limit(approval_above_usd="0.005")
    aimock.script(uses(tool), says("I have asked."))
    expect(buyer.host(aimock.model, tool).post("", HELLO), 200)
    assert ([each["tool"] for each in buyer.pending_approvals()], provider.received) == ([ref(tool)], [])


def test_run_that_dies_is_recorded_and_its_holds_released(
    buyer, aimock, platform, dynamo, impatient, sweep, later
):
    aimock.script(says("Hi"))
    hosted = buyer.host(platform, price_per_run_cents=5)
    dynamo.inject(
        chain([PASS, PASS], repeat(DOWN))
    )  # Its price and its turn are held, and no more is written.
    expect(hosted.post("", HELLO), 503)
    dynamo.inject([])
    assert buyer.money()[1] > Decimal("0.05")

    with later(600):
        sweep()

    assert (history(buyer, hosted)[0]["error"], buyer.money()) == (
        "The run was interrupted on our side.",
        (1, 0),
    )


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"llm_provider": "groq"}, "no key of its own for groq"),
        ({"llm_model": "gpt-unheard-of"}, "no known price"),
        ({"llm_base_url": "PROVIDER"}, "never sent to an llm_base_url"),
    ],
)
def test_platforms_key_is_used_only_at_its_own_server_for_a_priced_model(
    buyer, provider, platform, aimock, change, cause
):
    aimock.script(says("Hi"))
    change = {name: given.replace("PROVIDER", provider.url) for name, given in change.items()}
    assert cause in expect(buyer.host({**platform, **change}).post("", HELLO), 400, "no_model_key")["error"]
    assert (provider.received, aimock.requests(), buyer.money()) == ([], [], (1, 0))


def test_custom_server_gets_no_key_of_the_platforms(buyer, provider, platform):
    provider.answers(200, {"choices": [{"message": {"content": "Hi"}, "finish_reason": "stop"}]})
    result = expect(buyer.host({"llm_provider": "custom", "llm_base_url": provider.url}).post("", HELLO), 200)
    assert (provider.received[0].headers["Authorization"], result["usage"]["cost_cents"]) == (None, None)


def test_model_with_no_price_is_never_free_under_a_cap(buyer, aimock):
    buyer.limit(caps_usd={"day": "1"})
    expect(buyer.host({**aimock.model, "llm_prices_usd": None}).post("", HELLO), 403, "price_unknown")


def test_paid_server_with_no_price_is_never_free_to_strangers(buyer, aimock):
    hosted = buyer.host({**aimock.model, "llm_prices_usd": None, "llm_api_key": "k"}, auth_mode="public")
    expect(hosted.post("", HELLO), 403, "price_unknown")


@pytest.mark.parametrize(
    ("terms", "told"),
    [
        ({"price_credits_per_call": 20_000}, "run out of budget. Do not"),
        ({"min_timeout_seconds": 60}, "needs 60 s"),
    ],
)
def test_model_learns_why_a_tool_is_out_of_reach_but_not_the_balance(
    buyer, seller, provider, aimock, terms, told
):
    aimock.script(uses(tool := seller.list_tool(provider.url, **terms)), says("Sorry."))
    expect(buyer.host(aimock.model, tool).post("", HELLO), 200)
    assert (told in aimock.told()[0], "$" in aimock.told()[0]) == (True, False)


def test_turn_holds_its_worst_case_before_the_model_is_asked(new_user, aimock, platform):
    aimock.script(says("Hi"))
    poor = new_user("0.04")  # 4,096 tokens out would cost more.
    expect(poor.host(platform).post("", HELLO), 402, "insufficient_funds")
    assert aimock.requests() == []
    expect(poor.host(platform, max_tokens=100).post("", HELLO), 200)


def test_racing_strangers_never_pass_a_public_endpoints_daily_limit(buyer, aimock):
    aimock.script(says("Hi"), forever=True)
    free = {**aimock.model, "llm_prices_usd": {"input": "0", "output": "0"}}
    hosted = buyer.host(free, auth_mode="public", price_per_run_cents=10, daily_limit_usd="0.30")
    assert expect(buyer.get(buyer.host(free).path), 200)["endpoint"]["daily_limit_usd"] == "5.00"

    statuses = at_once(8, lambda _: Client(hosted.url).post("", HELLO).status_code)

    assert (sorted(statuses), buyer.money()) == ([200] * 3 + [429] * 5, (Decimal("0.70"), 0))


def test_public_endpoint_is_limited_for_each_address(buyer, aimock, configure, later):
    configure(public_runs_per_minute=2)
    aimock.script(says("Hi"), forever=True)
    stranger = Client(buyer.host(aimock.model, auth_mode="public").url)
    with later(0, tick=False):
        replies = [stranger.post("", HELLO) for _ in range(3)]
    assert [reply.status_code for reply in replies] == [200, 200, 429]
    assert (replies[2].json()["error"][:12], int(replies[2].headers["Retry-After"]) > 0) == (
        "Rate limited",
        True,
    )
