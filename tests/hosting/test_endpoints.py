"""Managing agent endpoints: each default, range and error of Aerostack's reference."""

import itertools
import json

import pytest
from jsonschema import Draft202012Validator

from tests.support.aimock import fails, says
from tests.support.clients import SECRET, Client, User, expect, unique
from tests.support.faults import DOWN, PASS
from toolbooth.hosting import endpoints, history
from toolbooth.paging import Position
from toolbooth.storage import table, writes

PATH = "/api/agent-endpoints"
DEFAULTS = {
    "description": None,
    "agent_type": "extractor",
    "llm_provider": "openai",
    "llm_model": "gpt-4o-mini",
    "max_tokens": 4096,
    "temperature": 0.3,
    "input_schema": None,
    "output_schema": None,
    "output_format": "text",
    "max_tool_calls": 10,
    "timeout_ms": 30000,
    "enable_streaming": 0,
    "async_mode": 0,
    "auth_mode": "api_key",
    "price_per_run_cents": 0,
    "status": "active",
}
RANGES = {
    # The good ones, and the bad.
    "name": (["n", "n" * 100], ["", "n" * 101, None]),
    "system_prompt": (["p", "p" * 10_000], ["", "p" * 10_001]),
    "description": ([None, "d" * 500], ["d" * 501]),
    "agent_type": (["extractor", "actor", "pipeline"], ["other"]),
    "llm_provider": (["openai", "anthropic", "gemini", "groq", "workers-ai"], ["other"]),
    "llm_model": (["m" * 100], ["", "m" * 101]),
    "max_tokens": ([100, 32_768], [99, 32_769, 100.5, "100"]),
    "temperature": ([0, 0.7, 2], [-0.1, 2.1, "1", True]),
    "input_schema": ([None, {"type": "object"}], ["{}", {"type": "nonsense"}]),
    "output_schema": ([None, {"type": "array"}], [[], {"$ref": "https://example.com/schema"}]),
    "output_format": (["text", "json", "markdown"], ["xml"]),
    "max_tool_calls": ([1, 50], [0, 51]),
    "timeout_ms": ([1000, 120_000], [999, 120_001]),
    "enable_streaming": ([True, False, 1, 0], ["yes", 2]),
    "async_mode": ([True, False], ["yes"]),
    "auth_mode": (["api_key", "public"], ["jwt"]),
    "price_per_run_cents": ([0, 10_000], [-1, 10_001, 0.5]),
}


@pytest.fixture(scope="module")
def owner(stack):
    return User(stack.url)


@pytest.fixture
def form(owner):
    return {"name": unique("agent"), "workspace_id": owner.workspace()["id"], "system_prompt": "Be brief."}


def test_new_endpoint_has_the_references_defaults(owner, form):
    made = expect(owner.post(PATH, form), 201)
    endpoint = made["endpoint"]
    assert json.dumps({name: endpoint[name] for name in DEFAULTS}) == json.dumps(DEFAULTS)  # 0 is not false.
    assert (endpoint["id"][:4], made["api_key"][:4], endpoint["owner_id"]) == ("aep_", "aek_", owner.id)
    assert (endpoint["slug"], made["run_url"]) == (form["name"], f"/api/run/{form['name']}")
    assert expect(owner.get(f"{PATH}/{endpoint['id']}"), 200) == {"endpoint": endpoint}
    assert endpoint in owner.every(PATH, "endpoints")


@pytest.mark.parametrize("field", RANGES)
def test_field_takes_its_range_and_no_more(owner, form, field):
    good, bad = RANGES[field]
    path = f"{PATH}/{expect(owner.post(PATH, form), 201)['endpoint']['id']}"
    for given in good:
        assert expect(owner.post(PATH, {**form, field: given}), 201)["endpoint"][field] == given
        assert expect(owner.patch(path, {field: given}), 200)["endpoint"][field] == given
    for given in bad:
        assert field in expect(owner.post(PATH, {**form, field: given}), 400)["error"], given
        assert field in expect(owner.patch(path, {field: given}), 400)["error"], given


@pytest.mark.parametrize("field", ["name", "workspace_id", "system_prompt"])
def test_required_field_is_named_when_missing(owner, form, field):
    del form[field]
    assert field in expect(owner.post(PATH, form), 400)["error"]


def test_workspace_must_be_ones_own_and_stays(owner, seller, form):
    expect(seller.post(PATH, form), 404, "workspace_not_found")
    expect(owner.post(PATH, {**form, "workspace_id": "w" * 101}), 400)
    path = f"{PATH}/{expect(owner.post(PATH, form), 201)['endpoint']['id']}"
    assert (
        "cannot be changed"
        in expect(owner.patch(path, {"workspace_id": owner.workspace()["id"]}), 400)["error"]
    )


def test_taken_slug_is_refused_if_asked_for_and_suffixed_if_derived(owner, form):
    def slug_of(**more):
        return expect(owner.post(PATH, {**form, **more}), 201)["endpoint"]["slug"]

    first = slug_of(name=f"Café {form['name']}!")
    assert (first, slug_of(name=first)[:-6]) == (f"cafe-{form['name']}", f"{first}-")
    assert (slug_of(name="发票")[:6], len(slug_of(slug=unique("s" * 49)))) == ("agent-", 60)
    expect(owner.post(PATH, {**form, "slug": first}), 409, "slug_taken")
    for slug in ("s" * 61, "a/b", "A B"):
        assert "slug" in expect(owner.post(PATH, {**form, "slug": slug}), 400)["error"]


def test_stored_key_is_never_shown_and_follows_no_change_of_server(owner, aimock, provider):
    aimock.script(says("Hi"), forever=True)
    hosted = owner.host(aimock.model, llm_api_key=SECRET)
    assert SECRET not in owner.get(hosted.path).text + owner.get(PATH).text

    expect(owner.patch(hosted.path, {"llm_base_url": provider.url}), 400, "secret_required")
    expect(owner.patch(hosted.path, {"llm_provider": "openai", "llm_base_url": None}), 400, "secret_required")
    expect(owner.patch(hosted.path, {"llm_base_url": provider.url, "llm_api_key": "another"}), 200)

    provider.answers(401, {"error": {"message": "The key another is wrong"}})
    assert "another" not in expect(owner.post(f"{hosted.path}/test", {"input": "Hi"}), 502)["error"]
    assert provider.received[0].headers["Authorization"] == "Bearer another"


def test_custom_provider_needs_its_base_url(owner, form):
    assert "llm_base_url" in expect(owner.post(PATH, {**form, "llm_provider": "custom"}), 400)["error"]


def test_run_is_refused_as_the_reference_says(owner, aimock, anyone):
    aimock.script(says("Hi"), forever=True)
    hosted, hello = owner.host(aimock.model), {"input": "Hi"}

    def error(response, status):
        return expect(response, status)["error"]

    assert error(Client(hosted.url).post("", hello), 401).startswith("API key required")
    assert error(Client(hosted.url, "aek_wrong").post("", hello), 401) == "Invalid API key"
    for empty in ({}, {"input": ""}, {"input": None}, {"message": "  "}):
        assert error(hosted.post("", empty), 400).startswith("Input required")
    assert error(hosted.post(""), 400).startswith("Input required")
    assert error(hosted.post("", {"input": "x" * 2**21}), 413) == "Request body too large (max 2MB)"
    assert (
        error(anyone.post("/api/run/no-such-agent", hello), 404) == "Agent endpoint not found or not active"
    )

    assert expect(owner.post(f"{hosted.path}/deactivate"), 200) == {"status": "inactive"}
    assert error(hosted.post("", hello), 404) == "Agent endpoint not found or not active"
    assert expect(owner.post(f"{hosted.path}/activate"), 200) == {"status": "active"}

    key = expect(owner.post(f"{hosted.path}/regenerate-key"), 200)["api_key"]
    assert error(hosted.post("", hello), 401) == "Invalid API key"
    expect(Client(hosted.url, headers={"X-API-Key": key}).post("", hello), 200)
    assert len(owner.every(f"{hosted.path}/runs", "runs")) == 1


def test_auth_mode_that_this_version_does_not_know_is_forbidden(owner, aimock):
    hosted = owner.host(aimock.model)
    endpoints.change(endpoints.get(owner.id, hosted.id), {"auth_mode": "newer"}, {})
    assert expect(hosted.post("", {"input": "Hi"}), 403)["error"].endswith("unsupported auth mode")


def test_owner_may_test_ten_times_a_minute_and_is_not_charged_the_price(buyer, aimock, later):
    aimock.script(says("Hi"), forever=True)
    hosted = buyer.host(aimock.model, price_per_run_cents=50)
    with later(0, tick=False):
        replies = [buyer.post(f"{hosted.path}/test", {"input": "Hi"}) for _ in range(11)]
    assert [reply.status_code for reply in replies] == [200] * 10 + [429]
    assert (replies[0].json()["output"], replies[10].json()["error"][:12]) == ("Hi", "Rate limited")
    runs = buyer.every(f"{hosted.path}/runs", "runs")
    assert ({(run["status"], run["caller_ip"]) for run in runs}, buyer.money()) == (
        {("test", "dashboard")},
        (1, 0),
    )


def test_failed_test_keeps_the_references_status_and_has_its_error(buyer, aimock):
    aimock.script(fails(400, "No such model."))
    hosted = buyer.host(aimock.model)
    expect(buyer.post(f"{hosted.path}/test", {"input": "Hi"}), 502)
    [run] = buyer.every(f"{hosted.path}/runs", "runs")
    assert (run["status"], run["output"], "No such model." in run["error"]) == ("test", None, True)


def test_deleting_an_endpoint_removes_its_runs_however_many(owner, aimock, sweep, monkeypatch):
    hosted = owner.host(aimock.model)
    stored = endpoints.get(owner.id, hosted.id)
    for _ in range(6):
        made = [history.begin(stored, "Hi", "127.0.0.1", is_test=False, seconds=60)[0] for _ in range(50)]
        writes.commit(*map(writes.put, made))
    listing = f"{hosted.path}/runs"
    assert [len(expect(owner.get(listing, **query), 200)["runs"]) for query in ({}, {"limit": 100})] == [
        50,
        100,
    ]
    expect(owner.get(listing, limit=101), 400)

    with monkeypatch.context() as patch:
        patch.setattr("toolbooth.storage.purges.BUDGET_SECONDS", 0)  # The request has no time for any.
        assert expect(owner.delete(hosted.path), 200) == {"deleted": True}
    sweep()

    assert table.query("", stored.runs_partition, "", Position(limit=1), newest_first=True)[0] == []
    expect(owner.get(listing), 404)
    assert owner.host(aimock.model, slug=hosted.slug).slug == hosted.slug


def test_templates_are_listed_for_anyone_and_each_makes_an_endpoint(anyone, owner, form):
    def listed(**query):
        return expect(anyone.get(f"{PATH}/templates/list", **query), 200)["templates"]

    assert {each["name"] for each in listed(type="agent")} >= {
        "Invoice Parser",
        "Lead Enricher",
        "Support Ticket Classifier",
        "PR Code Reviewer",
        "Resume Screener",
        "SQL Query Generator",
        "Email Drafter",
    }
    assert [each["type"] for each in listed(type="webhook")][:3] == ["webhook"] * 3
    expect(anyone.get(f"{PATH}/templates/list", type="other"), 400)
    for template in listed():
        given = {"template_id": template["id"], "workspace_id": form["workspace_id"]}
        made = expect(owner.post(PATH, given), 201)["endpoint"]
        assert (made["system_prompt"], type(json.loads(template["suggested_mcps"]))) == (
            template["system_prompt"],
            list,
        )
        assert made["output_schema"] == json.loads(template["output_schema"] or "null")
        Draft202012Validator.check_schema(made["output_schema"] or {})
    assert min(each["popularity"] for each in listed()) >= 1
    expect(owner.post(PATH, {**form, "template_id": "tpl_none"}), 400)


@pytest.mark.usefixtures("impatient")
def test_secrets_are_shown_though_the_templates_use_cannot_be_counted(owner, form, dynamo):
    template = owner.get(f"{PATH}/templates/list").json()["templates"][0]["id"]
    dynamo.inject(itertools.chain([PASS], itertools.repeat(DOWN)))
    assert expect(owner.post(PATH, {**form, "template_id": template}), 201)["api_key"].startswith("aek_")
