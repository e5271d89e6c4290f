"""GitHub's document and ReadMe's examples: what is listed, and what a validator makes of our requests."""

import json
import random
import re
from dataclasses import replace

import pytest

from tests.support import openapi_judge, samples
from tests.support.clients import SECRET, expect
from tests.support.tools import ROOT

GITHUB = ROOT / "tests/node_modules/@octokit/openapi/generated/api.github.com.json"
EXAMPLES = ROOT / "tests/node_modules/@readme/oas-examples"
METHODS = {"get", "put", "post", "delete", "options", "head", "patch", "trace"}
JUDGED = [
    "2.0/json/petstore",
    "3.1/json/petstore",
    "3.1/json/train-travel",
    *(f"3.0/json/{name}" for name in ("complex-nesting", "file-uploads", "form-data", "security", "uspto")),
    *(f"3.0/json/parameters-{name}" for name in ("common", "cookies", "extreme", "style")),
]
BEYOND_THE_VALIDATOR = re.compile(
    r" /cookies|/path/(label|matrix)|/form-data/"  # It cannot read these styles.
    r"|alerts/\{alert_number\}"  # It refuses any value for a parameter whose schema is readOnly.
    r"|^2 POST .*/uploadImage|multipart-formdata"  # It takes no bytes in 3.1, and casts no part to a number.
    r"|^1 (POST|PUT) /pet$"  # The two pet stores disagree on whether an id may be sent.
    r"|/query/spaceDelimited"  # The generated item holds a space, so we refuse it.
)


def spec_of(file):
    return json.loads(file.read_bytes())


def count(spec):
    return sum(len(item.keys() & METHODS) for item in spec.get("paths", {}).values())


def planned(seller, **form):
    """The operations that would be listed, from every page. None may be skipped."""
    form |= {"server": "http://127.0.0.1:9", "price_usd": "0", "limit": 100}
    page = expect(seller.post("/api/imports", form), 200)
    assert page["skipped"] == []
    later = planned(seller, **form | {"cursor": page["next_cursor"]}) if page["next_cursor"] else []
    return [tool["operation"] for tool in page["tools"]] + later


def test_all_of_githubs_operations_pass_the_servers_checks(seller, provider):
    provider.answers(200, GITHUB.read_bytes())

    assert len(set(planned(seller, url=provider.url))) == count(spec_of(GITHUB)) > 1200


@pytest.mark.parametrize("version", ["2.0", "3.0", "3.1"])
def test_all_of_readmes_examples_pass_the_servers_checks(seller, version):
    """In YAML, where they have it."""
    listed, written = 0, 0
    for file in sorted((EXAMPLES / version / "json").rglob("*.json")):
        if not (operations := count(spec_of(file))):
            continue
        in_yaml = EXAMPLES / version / "yaml" / f"{file.stem}.yaml"
        text = (in_yaml if in_yaml.exists() and file.parent.name == "json" else file).read_text()
        listed, written = listed + len(planned(seller, document=text)), written + operations
    assert listed >= written > 20


def judged(spec):
    """With no server, so that a request to ours is taken for one to theirs."""
    for item in spec["paths"].values():
        for part in [item, *(item[method] for method in item.keys() & METHODS)]:
            part.pop("servers", None)
    return spec | {"servers": [{"url": "/"}]}


def some_of_github():
    spec = spec_of(GITHUB)
    with_bodies = [path for path, item in spec["paths"].items() if item.keys() - {"get", "delete"}]
    paths = {path: spec["paths"][path] for path in [*with_bodies[::4], *list(spec["paths"])[::20]]}
    return {**spec, "paths": paths, "x-webhooks": {}, "components": spec["components"] | {"examples": {}}}


def test_a_validator_accepts_the_request_for_a_generated_input(
    seller, publish, provider, configure, monkeypatch
):
    configure(tests_per_minute=100_000)
    monkeypatch.setenv("API_KEY", SECRET)
    provider.answers(204)
    specs = [some_of_github(), *(spec_of(EXAMPLES / f"{name}.json") for name in JUDGED)]
    cases, labels = [], []
    for number, spec in enumerate(specs):
        terms = ["--server", provider.url, "--auth-env", "API_KEY", "--prefix", number, "--status", "draft"]
        start = len(provider.received)
        for tool in publish("--openapi", "-", *terms, "--json", stdin=json.dumps(spec)).json()["tools"]:
            path, chance = f"/api/tools/{tool['tool']}", random.Random(tool["operation"])
            given = samples.fitting(expect(seller.get(path), 200)["input_schema"], chance)
            label = f"{number} {tool['operation']}"
            if given is not None and not BEYOND_THE_VALIDATOR.search(label):
                expect(seller.post(f"{path}/test", given), 200)
                labels.append(label)
        # It reads no Swagger 2, but that pet store is also written as OpenAPI 3.
        standard = spec_of(EXAMPLES / "3.0/json/petstore.json") if "swagger" in spec else spec
        cases.append((judged(standard), provider.received[start:]))
    search = next(got for got in provider.received if "findByStatus" in got.path)
    cases.append(
        (judged(spec_of(EXAMPLES / "3.0/json/petstore.json")), [replace(search, path=f"{search.path}x")])
    )

    *faults, of_a_spoilt_request = (fault for case in openapi_judge.faults(cases) for fault in case)

    assert {label: fault for label, fault in zip(labels, faults, strict=True) if fault} == {}
    assert (len(labels) >= 300, "Invalid query parameter: status" in of_a_spoilt_request) == (True, True)
