"""GitHub's document and ReadMe's examples: what is listed, and what a validator makes of our requests."""

import json
import random

import pytest

from tests.support import openapi_judge, samples
from tests.support.clients import SECRET, expect
from tests.support.tools import ROOT

GITHUB = ROOT / "tests/node_modules/@octokit/openapi/generated/api.github.com.json"
EXAMPLES = ROOT / "tests/node_modules/@readme/oas-examples"
METHODS = {"get", "put", "post", "delete", "options", "head", "patch", "trace"}
NOWHERE = ("--server", "http://127.0.0.1:9")


def spec_of(file):
    return json.loads(file.read_bytes())


def count(spec):
    return sum(len(item.keys() & METHODS) for item in spec.get("paths", {}).values())


def test_all_of_githubs_operations_pass_the_servers_checks(publish):
    report = publish("--openapi", GITHUB, *NOWHERE, "--visibility", "private", "--dry-run", "--json").json()

    assert (len(report["tools"]), report["skipped"]) == (count(spec_of(GITHUB)), [])
    assert len(report["tools"]) > 1200


@pytest.mark.parametrize("version", ["2.0", "3.0", "3.1"])
def test_all_of_readmes_examples_pass_the_servers_checks(seller, version):
    """In YAML, where they have it, and through the route."""
    listed, written = 0, 0
    for file in sorted((EXAMPLES / version / "json").rglob("*.json")):
        if not (operations := count(spec_of(file))):
            continue
        in_yaml = EXAMPLES / version / "yaml" / f"{file.stem}.yaml"
        text = (in_yaml if in_yaml.exists() and file.parent.name == "json" else file).read_text()
        form = {"document": text, "server": NOWHERE[1], "price_usd": "0", "limit": 100}
        plan = expect(seller.post("/api/imports", form), 200)
        assert (plan["skipped"], plan["next_cursor"]) == ([], None), file
        listed, written = listed + len(plan["tools"]), written + operations
    assert listed >= written > 20


def judged(spec):
    """With no server, so that a request to ours is taken for one to theirs."""
    for item in spec["paths"].values():
        for part in [item, *(item[method] for method in item.keys() & METHODS)]:
            part.pop("servers", None)
    return spec | {"servers": [{"url": "/"}]}


def test_a_validator_accepts_the_request_for_a_generated_input(
    seller, publish, provider, configure, monkeypatch
):
    configure(tests_per_minute=100_000)
    monkeypatch.setenv("API_KEY", SECRET)
    provider.answers(204)
    github = spec_of(GITHUB)
    with_bodies = [path for path, item in github["paths"].items() if item.keys() - {"get", "delete"}]
    github["paths"] = {
        path: github["paths"][path] for path in [*with_bodies[::3], *list(github["paths"])[::12]]
    }
    del github["x-webhooks"], github["components"]["examples"]
    specs = {"github": github} | {
        f"v{file.parts[-3]}-{file.stem}".replace(".", "")[:30]: spec_of(file)
        for file in sorted(EXAMPLES.glob("3.*/json/*.json"))
    }
    cases, labels = [], []
    for prefix, spec in specs.items():
        if not count(spec):
            continue
        terms = ["--server", provider.url, "--auth-env", "API_KEY", "--prefix", prefix, "--status", "draft"]
        start = len(provider.received)
        for tool in publish("--openapi", "-", *terms, "--json", stdin=json.dumps(spec)).json()["tools"]:
            path = f"/api/tools/{tool['tool']}"
            given = samples.fitting(
                expect(seller.get(path), 200)["input_schema"], random.Random(tool["operation"])
            )
            reply = seller.post(f"{path}/test", given) if given is not None else None
            if reply is not None and reply.status_code == 200:
                labels.append(f"{prefix} {tool['operation']}")
            else:
                print("UNSENT", prefix, tool["operation"], reply is not None and reply.text[:200])
        cases.append((judged(spec), provider.received[start:]))

    import pickle

    pickle.dump((labels, cases), open("/tmp/rest_cases.pickle", "wb"))
    verdicts = dict(
        zip(labels, (fault for case in openapi_judge.faults(cases) for fault in case), strict=True)
    )

    refused = {label: fault for label, fault in verdicts.items() if fault}
    for each in zip(verdicts.items(), provider.received):
        if each[0][1]:
            print(each[0][0], "|", each[0][1][:330], "|", each[1].path[:150], each[1].body[:100])
    print(len(verdicts), len(refused))
    assert not refused
