"""routes.toml, and the part of template.yaml that is written from it."""

import json
import shutil

import pytest

from tests.support import stacks
from tests.support.tools import ROOT
from toolbooth_cli import routes
from toolbooth_cli.deploying import generated
from toolbooth_cli.local import template
from toolbooth_cli.problems import Problem

TEXT = (ROOT / "template.yaml").read_text()
LONGEST_ARN = len('"arn:aws-us-gov:lambda:ap-southeast-1:123456789012:function:",') + 64


@pytest.fixture
def with_lines(tmp_path):
    """The template, once these lines have been added under [added]."""
    folder = shutil.copytree(ROOT / "functions", tmp_path / "functions")
    (folder / "added").mkdir()

    def add(*lines):
        for line in lines:
            if not line.startswith("missing"):
                (folder / "added" / f"{line.split()[0]}.py").touch()
        with (folder / "routes.toml").open("a") as file:
            print("[added]", *lines, sep="\n", file=file)
        return template.parse(generated.completed(TEXT, routes.read(folder)))

    return add


def test_template_is_up_to_date():
    assert generated.completed(TEXT, routes.read(ROOT / "functions")) == TEXT, "Run `make format`"


def test_one_line_adds_a_function_its_route_and_the_right_to_invoke_it(with_lines):
    line = (
        'get_fees = { route = "GET /api/fees/{year}", role = "Reader", layers = ["Prices"], megabytes = 768 }'
    )
    resources = stacks.transform(with_lines(line))["Resources"]

    function = resources["GetFees"]["Properties"]
    assert (function["Handler"], function["Role"], function["MemorySize"], len(function["Layers"])) == (
        "layered.added.get_fees.handler",
        {"Fn::GetAtt": "ReaderRole.Arn"},
        768,
        3,
    )
    assert stacks.invoked(stacks.integrations(resources)["GET", "/api/fees/{year}"]) == "GetFees"
    assert any("GetFees" in names for names in stacks.gateway_policies(resources).values())


def test_100_more_endpoints_fit_and_move_no_function_to_another_policy(with_lines):
    lines = [
        f'do_something_new_{n} = {{ route = "POST /api/new-{n}", role = "Caller", stream_seconds = 85 }}'
        for n in range(100)
    ]
    whole = stacks.transform(with_lines(*lines))
    resources = whole["Resources"]
    policies = stacks.gateway_policies(resources)
    paths = {path for _, path in stacks.integrations(resources)}
    parts = [path.rstrip("/").split("/") for path in paths]  # The root is one resource.
    nodes = {tuple(each[: depth + 1]) for each in parts for depth in range(len(each))}

    assert len(stacks.of_type(resources, "Lambda::Function")) > 270
    assert len(resources) <= 450
    assert len(json.dumps(whole)) < 900_000
    assert len(nodes) <= 300
    assert len(policies) <= 10
    assert max(map(len, policies.values())) * LONGEST_ARN + 200 <= 6144
    assert stacks.most_at_once(resources) <= 10
    today = stacks.gateway_policies(stacks.transform(template.read())["Resources"])
    assert [name for name, functions in today.items() if not set(functions) <= set(policies[name])] == []


@pytest.mark.parametrize(
    ("line", "complaint"),
    [
        ('new = { route = "GET /new", role = "Reeder" }', "added.new, role: must be one of Bare, Reader,"),
        ('new = { route = "GET /new", role = "Gateway" }', "added.new, role: must be one of"),
        ('new = { route = "GET /new" }', "added.new, role: Field required"),
        (
            'new = { route = "/new", role = "Bare" }',
            "route: '/new' must look like 'GET /api/agents/{agent_id}'",
        ),
        ('new = { route = "GET /new/", role = "Bare" }', "must look like"),
        ('new = { route = "GET /{rest+}/new", role = "Bare" }', "must look like"),
        ('new = { route = [], role = "Bare" }', "added.new, route: "),
        (
            'new = { route = "GET /api/me", role = "Bare" }',
            "GET /api/me to both accounts.get_me and added.new",
        ),
        ('get_me = { route = "GET /new", role = "Bare" }', "GetMe to both accounts.get_me and added.get_me"),
        ('sweep = { route = "GET /new", role = "Bare" }', "template.yaml has a Sweep. Give it a name"),
        ('new = { route = "GET /new", role = "Bare", timeout = 9 }', "added.new, timeout: Extra inputs"),
        (
            'new = { route = "GET /new", role = "Bare", layers = ["Core"] }',
            "added.new, layers: Input should be",
        ),
        (
            'missing = { route = "GET /new", role = "Bare" }',
            "functions/added/missing.py, which does not exist",
        ),
        ('new = "GET /new"', "each line of [added] must look like"),
        ("new = { route = GET /new }", "routes.toml is not valid TOML"),
    ],
)
def test_mistake_in_a_line_is_named(with_lines, line, complaint):
    with pytest.raises(Problem) as raised:
        with_lines(line)
    assert complaint in str(raised.value)
