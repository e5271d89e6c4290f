"""`toolbooth up`, run as a command. A start takes seconds, so a test checks all that it can of each run."""

import hashlib
import hmac
import json
import os
import signal
import socket
import subprocess
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from decimal import Decimal

import pytest
import requests

from tests.support.clients import PASSWORD, Client, User, eventually, expect
from tests.support.runs import Run, living_processes
from tests.support.tools import require

WORD_COUNT = "/api/tools/example/word-count"


@pytest.fixture
def up(tmp_path):
    """Each run of one test has the same data folder."""
    with ExitStack() as runs:
        yield lambda *options, **environment: runs.enter_context(Run(tmp_path, *options, **environment))


@pytest.fixture(scope="module")
def demo_folder(tmp_path_factory):
    return tmp_path_factory.mktemp("demo")


@pytest.fixture(scope="module")
def decoy():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        listener.setblocking(False)
        yield listener


@pytest.fixture(scope="module")
def demo(demo_folder, decoy):
    """Its user has AWS settings and proxies, which all lead to the decoy."""
    decoy_url = f"http://127.0.0.1:{decoy.getsockname()[1]}"
    (demo_folder / ".aws").mkdir()
    (demo_folder / ".aws" / "config").write_text(
        f"[default]\nendpoint_url = {decoy_url}\n[profile work]\nendpoint_url = {decoy_url}\n"
    )
    names = ("AWS_ENDPOINT_URL", "AWS_ENDPOINT_URL_DYNAMODB", "http_proxy", "HTTPS_PROXY")
    (demo_folder / ".curlrc").write_text("noproxy = 127.0.0.1")  # For the line that is pasted.
    with Run(
        demo_folder, AWS_PROFILE="work", AWS_REGION="eu-west-1", **dict.fromkeys(names, decoy_url)
    ) as run:
        yield run.ready()


@pytest.fixture
def demo_agent(demo, demo_folder):
    return Client(demo.url, json.loads((demo_folder / "data" / "demo.json").read_text())["api_key"])


def market(run, provider, **listing):
    """A buyer with a dollar, and the path of a tool that costs a cent."""
    buyer = User(run.url)
    run.admin.grant(buyer, "1")
    return buyer, User(run.url).list_tool(provider.url, **listing)


def follow(user, run):
    user.url = user.agent.url = run.url


def gone(ids):
    return not living_processes().keys() & ids


def wait_for_a_save(state):
    last = state.stat().st_mtime_ns
    eventually(lambda: state.stat().st_mtime_ns != last, 60)


def assert_is_for_scripts(run, request_id, job_id):
    """One line on standard output, and logs of JSON that have the call and no credential."""
    [line] = run.stdout.splitlines()
    assert json.loads(line).keys() == {"url", "api_key", "admin"}
    logs = [json.loads(line) for line in run.stderr.splitlines()]
    [logged] = [log for log in logs if log.get("request_id") == request_id]
    assert (logged["status"], logged["job_id"]) == (200, job_id)
    assert run.announced["api_key"] not in run.stderr
    assert run.announced["admin"]["password"] not in run.stderr


def refuses_connections(url):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", int(url.rpartition(":")[2]))) != 0


def test_the_printed_link_is_the_dashboards_login_page(demo):
    assert f"Log in to the dashboard at {demo.url}/app/login\n" in demo.stdout


def test_the_printed_curl_line_makes_a_paid_call(demo, demo_agent):
    first, second = demo.paste_curl_line(), demo.paste_curl_line()
    assert demo_agent.get(f"/api/jobs/{first['job_id']}").json()["input"] == {"text": "Pay as you call"}

    assert (first["status"], first["output"]) == ("success", {"words": 4, "characters": 15})
    assert first["credits_remaining"] - second["credits_remaining"] == second["credits_used"] == 10


def test_the_demos_slow_tool_answers_by_callback(demo_agent):
    job = expect(demo_agent.post("/api/tools/example/slow-summary", {"text": "to be or not to be"}), 202)

    done = eventually(
        lambda: (now := demo_agent.get(f"/api/jobs/{job['job_id']}").json())["status"] != "pending" and now
    )
    assert (done["output"], done["credits_used"]) == ({"top_words": ["to", "be", "or"]}, 50)


def test_the_users_own_aws_settings_and_proxies_are_ignored(demo_agent, decoy):
    expect(demo_agent.post(WORD_COUNT, {"text": "one"}), 200)

    with pytest.raises(BlockingIOError):
        decoy.accept()


def test_it_listens_on_loopback_only(demo):
    ids = ",".join(map(str, demo.family()))
    lsof = [require("lsof"), "-nP", "-a", "-p", ids, "-iTCP", "-sTCP:LISTEN", "-Fn"]
    fields = subprocess.run(lsof, capture_output=True, text=True, check=False).stdout.split()

    addresses = {field[1:] for field in fields if field.startswith("n")}
    assert demo.url.removeprefix("http://") in addresses
    assert len([field for field in fields if field.startswith("p")]) >= 2, "The emulator was not seen"
    assert {address.rpartition(":")[0] for address in addresses} == {"127.0.0.1"}


def test_only_its_owner_can_read_the_data(demo, demo_folder):
    assert (demo_folder / "data").stat().st_mode & 0o777 == 0o700
    assert (demo_folder / "data" / "admin.json").stat().st_mode & 0o777 == 0o600


def test_a_data_folder_in_use_gets_a_plain_message(demo, demo_folder):
    with Run(demo_folder) as second:
        assert second.refusal().startswith(f"toolbooth: Another Toolbooth is using {demo_folder / 'data'}.")

    assert demo.paste_curl_line()["status"] == "success"


def test_no_demo_lists_and_funds_nothing_and_set_gives_parameters_of_the_template(up):
    options = ("--set", "SignupCreditUsd=2.5", "JobRetentionDays=7", "--set", "SignupsPerHour=1")
    run = up("--json", "--no-demo", *options).ready()

    assert expect(run.agent.get("/api/stats"), 200)["tools"]["listed"] == 0
    assert Decimal(expect(run.agent.get("/api/me"), 200)["balance_usd"]) == 0
    assert run.admin.audit()["entries"] == 0

    assert User(run.url).money() == (Decimal("2.5"), 0)
    second = {"username": "second", "email": "second@example.com", "password": PASSWORD}
    expect(Client(run.url).post("/api/auth/signup", second), 429)


@pytest.mark.parametrize(
    ("assignment", "message"),
    [
        ("Colour=red", "There is no parameter Colour. There are: Signup, "),
        ("Signup=maybe", "Signup must be one of open, invite, closed, not 'maybe'."),
        ("PlatformFeePercent=101", "PlatformFeePercent must be a whole number from 0 to 100, not '101'."),
        ("SignupCreditUsd=lots", "SignupCreditUsd must be dollars, such as 5 or 0.50"),
        (
            "StripeSecretKey=whsec_1",
            "StripeSecretKey must be a secret or restricted key, which starts with sk_ or rk_.",
        ),
    ],
)
def test_a_bad_parameter_is_refused_before_anything_is_stored(up, tmp_path, assignment, message):
    assert up("--set", assignment).refusal().startswith(f"toolbooth: {message}")
    assert not (tmp_path / "data").exists()


def test_a_busy_port_gets_a_plain_message(up):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        refusal = up("--port", str(port)).refusal()

    assert refusal.startswith(f"toolbooth: Port {port} is already in use. Toolbooth may be running already.")
    assert 'make run ARGS="--port ' in refusal


def test_a_file_in_place_of_the_data_folder_gets_a_plain_message(up, tmp_path):
    (tmp_path / "data").write_text("mine")

    assert "cannot hold the data" in up().refusal()


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("state.json", '{"format": 1, "services": {"dynam', "is damaged"),
        ("state.json", "", "is damaged"),
        ("state.json", '{"format": 1, "services": []}', "is damaged"),
        ("state.json", '{"format": 2, "services": {}}', "was saved by a newer Toolbooth"),
        ("admin.json", '{"email": "adm', "is damaged"),
    ],
)
def test_a_file_that_cannot_be_read_is_refused_and_left_alone(up, tmp_path, name, content, message):
    file = tmp_path / "data" / name
    file.parent.mkdir()
    file.write_text(content)

    assert f"{file} {message}" in up().refusal()
    assert file.read_text() == content


def test_json_is_for_scripts_and_ctrl_c_keeps_everything_for_a_run_on_another_port(up, provider):
    first = up("--json").ready()
    buyer, tool = market(first, provider, endpoint_secret="kept secret")
    call = first.agent.post(WORD_COUNT, {"text": "one"})
    ids = call.headers["X-Request-Id"], expect(call, 200)["job_id"]
    del call  # It keeps its connection open, and so would keep the port in use.
    large = {"text": "₹" * 300_000}
    job = expect(buyer.agent.post(tool, large), 200)
    family = first.family()

    assert first.stop() == 0
    assert len(family) >= 2
    assert gone(family)
    assert_is_for_scripts(first, *ids)

    with socket.create_server(("127.0.0.1", int(first.url.rpartition(":")[2]))):
        second = up("--json").ready()
    follow(buyer, second)
    assert second.announced == {**first.announced, "url": second.url}
    assert expect(buyer.get("/api/me"), 200)["account"]["id"] == buyer.id
    assert buyer.job(job["job_id"])["output"] == large
    assert expect(buyer.agent.post(tool, {}), 200)["credits_remaining"] == 9_800
    received = provider.received[-1]
    signed = f"{received.headers['X-AgentPatch-Timestamp']}.".encode() + received.body
    assert (
        received.headers["X-AgentPatch-Signature"]
        == hmac.new(b"kept secret", signed, hashlib.sha256).hexdigest()
    )
    assert received.headers["X-AgentPatch-Callback"].startswith(f"{second.url}/")
    assert expect(second.agent.post(WORD_COUNT, {"text": "two"}), 200)["credits_remaining"] == 99_980
    second.admin.assert_balanced()


def test_ctrl_c_lets_a_call_in_flight_finish_and_does_not_wait_for_one_that_hangs(up, provider):
    first = up("--json", "--no-demo").ready()
    buyer, tool = market(first, provider)
    stopping = threading.Event()

    def answer(received):
        (provider.closing if b"hang" in received.body else stopping).wait(90)
        return 200, {}

    provider.script = answer
    with ThreadPoolExecutor() as pool:
        finishing, hanging = (pool.submit(buyer.agent.post, tool, body) for body in ({}, {"hang": True}))
        eventually(lambda: len(provider.received) == 2)
        family = first.family()
        first.press_ctrl_c()
        eventually(lambda: refuses_connections(first.url))
        stopping.set()
        job = expect(finishing.result(), 200)
        assert first.process.wait(60) == 0
        assert isinstance(hanging.exception(), requests.ConnectionError)
    assert gone(family)
    assert "Traceback" not in first.stderr

    second = up("--json", "--no-demo").ready()
    follow(buyer, second)
    assert buyer.job(job["job_id"])["status"] == "success"
    assert buyer.money() == (Decimal("0.98"), Decimal("0.01"))
    second.admin.assert_balanced()


def test_after_a_hard_kill_under_traffic_it_opens_at_the_last_save(up, provider, tmp_path):
    first = up("--json", "--no-demo").ready()
    buyer, tool = market(first, provider, price_credits_per_call=1)
    answered, killed = [], threading.Event()

    def traffic():
        with suppress(requests.RequestException):
            for _ in range(2_000):
                if killed.is_set():
                    break
                answered.append(expect(buyer.agent.post(tool, {}), 200)["job_id"])

    with ThreadPoolExecutor() as pool:
        callers = [pool.submit(traffic) for _ in range(4)]
        try:
            eventually(lambda: len(answered) >= 20)
            early = answered[:20]
            # The second save from now began after those calls were answered.
            for _ in range(2):
                wait_for_a_save(tmp_path / "data" / "state.json")
            for pid in (family := first.family()):
                with suppress(ProcessLookupError):
                    os.kill(pid, signal.SIGSTOP)  # Or the emulator would see its parent die, and save.
            for pid in family:
                with suppress(ProcessLookupError):
                    os.kill(pid, signal.SIGKILL)
        finally:
            killed.set()
    assert [caller.exception() for caller in callers] == [None] * 4

    second = up("--json", "--no-demo").ready()
    follow(buyer, second)
    jobs = buyer.agent.every("/api/jobs", "jobs", limit=100)
    paid = {job["job_id"] for job in jobs if job["status"] == "success"}
    assert paid >= set(early)
    credit = Decimal("0.0001")
    assert buyer.money() == (1 - len(jobs) * credit, (len(jobs) - len(paid)) * credit)
    second.admin.assert_balanced()


def test_when_only_the_runner_is_killed_the_emulator_saves_and_a_restart_refunds_the_pending_job(
    up, provider
):
    first = up("--json", "--no-demo").ready()
    buyer, tool = market(first, provider)
    family = first.family()
    provider.answers(202)
    job = expect(buyer.agent.post(tool, {}, params={"timeout_seconds": 4}), 202)

    first.process.kill()

    assert len(family) >= 2
    eventually(lambda: gone(family))
    assert "job_status" not in first.stderr, "The first run settled it, so this test shows nothing"
    second = up("--json", "--no-demo").ready()
    follow(buyer, second)
    eventually(lambda: buyer.job(job["job_id"])["status"] == "timeout", 90)
    assert buyer.money() == (1, 0)
    second.admin.assert_balanced()


def test_when_only_the_emulator_is_killed_the_runner_says_so_and_ends(up):
    run = up("--no-demo").ready()

    os.kill(run.family()[1], signal.SIGKILL)

    assert run.process.wait(60) == 1
    assert run.stderr.splitlines()[-1].startswith("toolbooth: The emulator has stopped.")
