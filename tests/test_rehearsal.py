"""The built stack, deployed by the SAM CLI, with each function under its own role."""

import hashlib
import hmac
import json
import re
import sys
from collections import defaultdict
from decimal import Decimal
from urllib.parse import urljoin

import pytest
from standardwebhooks import Webhook

from tests.support import deployment as deploying
from tests.support.aimock import says
from tests.support.clients import Admin, Client, User, eventually, expect
from tests.support.steps import ASK, THINK, call
from toolbooth_cli.local.template import Template

PAID = (Decimal("0.99"), 0)
FUNCTIONS = Template({}).resources("AWS::Serverless::Function").values()


def layers_of(function):
    return ("CoreLayer", *(layer["Ref"] for layer in function.get("Layers", [])))


@pytest.fixture(scope="module")
def deployment(tmp_path_factory):
    with deploying.deployed(tmp_path_factory.mktemp("rehearsal")) as deployment:
        yield deployment


@pytest.fixture(scope="module")
def admin(deployment):
    done = deployment.admin_command("bootstrap", "--email", "first@example.com", "--json")
    assert done.returncode == 0, done.stderr
    admin = Admin(deployment.url, **json.loads(done.stdout)["admin"])
    yield admin
    admin.assert_balanced()


@pytest.fixture
def new_user(deployment, admin):
    def make(credit_usd=None):
        user = User(deployment.url, invite=expect(admin.post("/api/admin/invitations", {}), 201)["invite"])
        if credit_usd:
            admin.grant(user, credit_usd)
        return user

    return make


def test_lost_password_is_recovered_with_aws_credentials(deployment, new_user):
    user = new_user()
    password = deployment.admin_command("recover", "--username", user.username).stdout.split()[-1]
    expect(Client(deployment.url).post("/api/auth/login", {"email": user.email, "password": password}), 200)


@pytest.mark.usefixtures("admin")
def test_deployment_is_closed_to_strangers_and_to_a_second_bootstrap(deployment):
    form = {"username": "stranger", "email": "stranger@example.com", "password": "a long password"}
    expect(Client(deployment.url).post("/api/auth/signup", form), 403, "invite_required")
    again = deployment.admin_command("bootstrap", "--email", "second@example.com", "--username", "second")
    assert (again.returncode, again.stderr) == (
        1,
        "toolbooth: This deployment already has its first admin.\n",
    )


def test_sync_call_is_signed_and_paid_and_its_large_output_kept(deployment, buyer, seller, provider):
    tool = seller.list_tool(provider.url, endpoint_secret="hush")
    large = {"text": "x" * 100_000}

    job_id = expect(buyer.agent.post(tool, large), 200)["job_id"]

    [sent] = provider.received
    signed = sent.headers["X-AgentPatch-Timestamp"].encode() + b"." + sent.body
    assert sent.headers["X-AgentPatch-Signature"] == hmac.new(b"hush", signed, "sha256").hexdigest()
    stored = deployment.aws("s3").list_objects_v2(
        Bucket=deployment.physical("Bucket"), Prefix=f"payloads/{job_id}"
    )
    assert stored["KeyCount"] == 1
    assert (buyer.job(job_id)["output"], buyer.money(), seller.money()) == (
        large,
        PAID,
        (Decimal("0.009"), 0),
    )


def test_async_call_is_called_back_and_its_event_delivered(buyer, tool, provider, receiver):
    _, secret = buyer.subscribe(receiver, "job.finished")
    answers = iter([(500, {}), (200, {})])
    receiver.script = lambda _: next(answers)
    provider.answers(202, {})
    job_id = expect(buyer.agent.post(tool, {}), 202)["job_id"]

    expect(provider.received[0].call_back({"status": "success", "output": {"answer": 42}}), 200)

    assert (buyer.job(job_id)["output"], buyer.money()) == ({"answer": 42}, PAID)
    [retry] = eventually(lambda: receiver.received[1:], seconds=60)
    assert Webhook(secret).verify(retry.body, dict(retry.headers))["data"]["job_id"] == job_id


@pytest.fixture
def no_sweeper(deployment):
    events, rule = deployment.aws("events"), deployment.physical("SweepEachMinute").rpartition("/")[2]
    events.disable_rule(Name=rule)
    yield
    events.enable_rule(Name=rule)


@pytest.mark.usefixtures("no_sweeper")
def test_execution_times_out_a_call_and_refunds_it(deployment, buyer, tool, provider):
    provider.answers(202, {})
    job_id = expect(buyer.agent.post(tool + "?timeout_seconds=4", {}), 202)["job_id"]
    execution = f"{deployment.physical('JobTimeout').replace(':stateMachine:', ':execution:')}:{job_id}"
    states = deployment.aws("stepfunctions")

    output = eventually(lambda: states.describe_execution(executionArn=execution).get("output"), seconds=60)

    assert (json.loads(output), buyer.job(job_id)["status"], buyer.money()) == (
        {"status": "timeout"},
        "timeout",
        (1, 0),
    )


def test_workflow_goes_through_an_agent_a_slow_tool_and_a_person_and_calls_back(
    buyer, tool, provider, receiver, aimock
):
    aimock.script(says("A kite"))
    provider.answers(202, {})
    order = call(tool, {"order": "{{ steps.think }}"})
    workflow = buyer.workflow(THINK, order, ASK, model={**aimock.model, "llm_api_key": "hush"})

    buyer.start(workflow, callback_url=receiver.url)
    [ordered] = eventually(lambda: provider.received, seconds=90)
    expect(ordered.call_back({"status": "success", "output": {}}), 200)
    buyer.decide(eventually(buyer.pending_approvals, seconds=60)[0]["id"])
    [callback] = eventually(lambda: receiver.received, seconds=60)

    told = Webhook(workflow["signing_secret"]).verify(callback.body, dict(callback.headers))["data"]["run"]
    assert (told["status"], json.loads(ordered.body), buyer.money()) == (
        "succeeded",
        {"order": "A kite"},
        PAID,
    )


def test_dashboard_is_served_from_the_build_under_the_stage(deployment):
    page = Client(deployment.url).get("/")
    script = urljoin(page.url, re.search(r'<script[^>]* src="(.*?)"', page.text)[1])
    assert (page.url, Client(script).get("").status_code) == (f"{deployment.url}/app", 200)


def test_sweeper_runs_under_its_role(deployment, buyer, seller, tool):
    expect(buyer.purchase(tool), 200)
    reply = deployment.aws("lambda").invoke(FunctionName=deployment.physical("Sweep"), Payload=b"{}")
    assert ("FunctionError" in reply, "failed" in json.load(reply["Payload"])) == (False, False)
    assert (
        seller.every("/api/tools", "tools")[0]["total_calls"] == 1
    )  # This list shows collected calls alone.


def test_signed_tool_still_works_after_the_vaults_key_is_rotated(deployment, buyer, seller, provider):
    tool = seller.list_tool(provider.url, endpoint_secret="hush")
    for step in ("rotate-vault-key", "retire-vault-keys"):
        done = deployment.admin_command(step)
        assert done.returncode == 0, done.stderr
    expect(buyer.agent.post(tool, {}), 200)


def test_stranger_finds_a_built_in_tool_in_the_saved_index_and_pays_by_proof_of_work(deployment):
    reply = deployment.aws("lambda").invoke(FunctionName=deployment.physical("SaveCatalog"), Payload=b"{}")
    assert "FunctionError" not in reply, reply["Payload"].read()
    anyone = Client(deployment.url)

    [tool] = expect(anyone.get("/api/find", q="sha256 of some text", k=1), 200)
    output = expect(anyone.post(tool["path"], {"text": "abc"}, headers=anyone.proof(tool["slug"])), 200)

    assert output["hex"] == hashlib.sha256(b"abc").hexdigest()


@pytest.mark.usefixtures("admin")
def test_stack_has_gone_on_from_its_restored_table(deployment):
    own, restored = (
        {item["pk"]["S"] for item in deployment.aws("dynamodb").scan(TableName=name)["Items"]}
        for name in (deployment.physical("Table"), deploying.RESTORED)
    )
    assert set() < own < restored


def test_iam_is_enforced(deployment):
    """Without this, the tests above would pass with any roles at all."""
    functions, anyone = deployment.aws("lambda"), Client(deployment.url)
    reader_role = functions.get_function_configuration(FunctionName=deployment.physical("ListJobs"))["Role"]

    functions.update_function_configuration(
        FunctionName=deployment.physical("GetPublicKey"), Role=reader_role
    )

    expect(anyone.get("/public/jwt-public-key"), 500)
    expect(anyone.get("/.well-known/jwks.json"), 200)  # The same secret, read under the right role.


def test_every_handler_imports_from_the_build_alone(deployment):
    """ministack's functions can also see this environment's packages, which would hide a gap in the layer."""
    modules = defaultdict(list)
    for function in FUNCTIONS:
        modules[layers_of(function)].append(function["Handler"].removesuffix(".handler"))
    uses = {
        "BuiltinsLayer": "from toolbooth_builtins import registry; registry.load_all()",
        "SearchLayer": "from toolbooth.search.meaning import *; of_documents([words.terms('cats')])",
        "PricesLayer": "from toolbooth.metering import prices; assert prices.find('openai', 'gpt-4o')",
        "DocsLayer": "from functions.discovery import get_docs_file as f; f._content('swagger-ui.css', 0)",
    }
    for layers, handlers in modules.items():
        folders = [
            str(deployment.build / "Sweep"),
            *(str(deployment.build / each / "python") for each in layers),
        ]
        script = (
            f"import sys; sys.path[:0] = {folders}; import toolbooth.accounts.logins, {', '.join(handlers)}"
        )
        script = "; ".join([script, *(uses[layer] for layer in layers[1:])])
        done = deploying.run([sys.executable, "-I", "-S", "-c", script], deployment.environment)
        assert done.returncode == 0, done.stderr


def test_environment_fits_lambdas_4_kb(deployment):
    function = deployment.aws("lambda").get_function_configuration(
        FunctionName=deployment.physical("InvokeTool")
    )
    assert len(json.dumps(function["Environment"]["Variables"])) < 3072  # AWS's own names are longer.


def test_each_functions_layers_fit_lambdas_250_mb(deployment):
    for layers in set(map(layers_of, FUNCTIONS)):
        files = [file for name in ("Sweep", *layers) for file in (deployment.build / name).rglob("*")]
        assert sum(file.stat().st_size for file in files) < 230 * 2**20, layers


def test_core_layer_has_the_wrapper(deployment):
    layer = deployment.build / "CoreLayer"
    assert (layer / "bin" / "stream").stat().st_mode & 0o111 == 0o111
    assert (layer / "python" / "toolbooth" / "web" / "runtime.py").exists()
