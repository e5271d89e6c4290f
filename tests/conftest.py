"""One local stack serves each test process. Tests reach it over HTTP, each with accounts of its own."""

import gc
import os
import signal
import sys
import time
from contextlib import contextmanager

import pytest
import time_machine
from argon2 import PasswordHasher

from tests.support import changed_accounts
from tests.support.aimock import AiMock
from tests.support.background import Background
from tests.support.clients import Admin, Client, User, unique
from tests.support.faults import FaultyDynamo
from tests.support.fence import Fence
from tests.support.mail import Mail
from tests.support.mcp_everything import Everything
from tests.support.observer import Observer
from tests.support.providers import Provider
from tests.support.tools import ROOT
from toolbooth import clock
from toolbooth.accounts import passwords
from toolbooth.budgets import caps, windows
from toolbooth.earnings import backfill
from toolbooth.settings import settings
from toolbooth.storage import aws, writes
from toolbooth_cli.local import emulator, mailbox, people, workers
from toolbooth_cli.local import stack as local_stack

emulator.isolate()
emulator.ENGINE = (str(ROOT / "tests" / "support" / "quick_engine.py"),)
os.environ["SAM_CLI_TELEMETRY"] = "0"
# A shell that starts the tests in the background ignores Ctrl-C for them, and children would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)
# With every client library imported, a full collection takes long, and by default there would be thousands.
gc.set_threshold(50_000, 20, 20)
RECURSION_LIMIT = sys.getrecursionlimit()
FIRST = (
    "rehearsal", "upgrade",
    "search", "audit", "ledger", "lanes", "vault", "notices", "doctor", "admin", "x402", "walks",
    "async_jobs", "durability", "runs", "money_faults", "contract", "up", "simulation", "access",
    "bad_requests", "build", "every_tool", "real_documents", "manual", "guides", "webhooks", "running",
    "smart_webhooks", "slow_provider",
)  # fmt: skip
"""The order of test files: the longest, then those that read the whole table, while it is still small, and
then the other long ones, so that none is left to end alone."""


def pytest_collection_modifyitems(items):
    def place(item):
        return next((n for n, name in enumerate(FIRST) if f"test_{name}" in item.path.name), len(FIRST))

    items.sort(key=place)


def pytest_configure(config):
    config.pluginmanager.register(Observer(), "observer")
    config.pluginmanager.register(Background(), "background")


@pytest.fixture(scope="module", autouse=True)
def background_work(pytestconfig):
    """What a module's fixtures leave going lasts until its end."""
    with (plugin := pytestconfig.pluginmanager.get_plugin("background")).scope():
        yield plugin


@pytest.fixture(autouse=True)
def own_background_work(background_work):
    """The first of a test's fixtures, and so the last to end. Faults and the clock are as usual by then."""
    with background_work.scope():
        yield
    changed_accounts.forget()


@pytest.fixture(scope="session", autouse=True)
def shortcuts():
    """Thousands of accounts are made, so their hashes are cheap. And a clock that a test moves on comes back,
    so a budget keeps the counters of the real present."""
    ended, offset_ms = caps._ended, clock.now_ms() - time.monotonic() * 1000

    def but_the_present(budget, now_ms):
        real_ms = int(offset_ms + time.monotonic() * 1000)
        kept = {each.name for hours in (0, 1, 2) for each in windows.at(real_ms + hours * clock.HOUR)}
        return {
            key: name for key, name in ended(budget, now_ms).items() if name.partition("/")[2] not in kept
        }

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(caps, "_ended", but_the_present)
        patch.setattr(passwords, "_hasher", PasswordHasher(memory_cost=8, time_cost=1, parallelism=1))
        yield


@pytest.fixture(autouse=True)
def usual_recursion_limit():
    """Importing web3 raises it so far that deeply nested input would overflow this process's real stack."""
    sys.setrecursionlimit(RECURSION_LIMIT)


@pytest.fixture(scope="session")
def data_folder(tmp_path_factory):
    return tmp_path_factory.mktemp("data")


@pytest.fixture(scope="session")
def running_stack(data_folder, pytestconfig):
    def watch(transaction):
        pytestconfig.pluginmanager.get_plugin("background").note_transaction(transaction)
        changed_accounts.note(transaction)

    with FaultyDynamo(None, watch) as dynamo, local_stack.running(0, data_folder, {}) as stack:
        dynamo.upstream = stack.emulator.url
        os.environ["AWS_ENDPOINT_URL_DYNAMODB"] = dynamo.url
        aws.client.cache_clear()
        # Or whichever test swept first would read every account's tallies.
        writes.commit(writes.put(backfill.Progress(began_ms=0, walks_done=backfill.WALKS)))
        yield stack, dynamo


@pytest.fixture(scope="session")
def stack(running_stack):
    return running_stack[0]


@pytest.fixture
def dynamo(running_stack):
    proxy = running_stack[1]
    yield proxy
    proxy.inject([])
    proxy.lock_items(seconds=0)


@pytest.fixture(scope="session")
def admin(stack, data_folder):
    """Whatever the tests have done, the books balance at the end."""
    person = people.ensure(data_folder, "admin", admin=True)
    admin = Admin(stack.url, person.account.email, person.password)
    yield admin
    workers.invoke("functions.workers.sweep.handler", {})
    admin.assert_balanced(whole=True)


@pytest.fixture
def anyone(stack):
    return Client(stack.url)


@pytest.fixture
def new_user(stack, admin):
    def make(credit_usd=None):
        user = User(stack.url)
        if credit_usd:
            admin.grant(user, credit_usd)
        return user

    return make


@pytest.fixture
def buyer(new_user):
    """Has one dollar, which is 10,000 credits."""
    return new_user("1")


@pytest.fixture
def seller(new_user):
    return new_user()


@pytest.fixture
def provider():
    with Provider() as provider:
        yield provider


@pytest.fixture
def receiver():
    """Takes webhook deliveries."""
    with Provider() as receiver:
        yield receiver


@pytest.fixture
def mail(stack, configure):
    """Turns mail on, and reads what is sent."""
    mailbox.verify_sender(mailbox.SENDER)
    configure(mail_from=mailbox.SENDER)
    return Mail(stack)


@pytest.fixture
def impatient(monkeypatch):
    """Gives up on a failing AWS quickly."""
    monkeypatch.setattr("toolbooth.storage.aws.PATIENCE_SECONDS", 0.3)


@pytest.fixture
def tool(seller, provider):
    """The path of a tool that costs a cent."""
    return seller.list_tool(provider.url)


@pytest.fixture
def sweep(work):
    def run():
        done = work("sweep")
        assert "failed" not in done
        return done

    return run


@pytest.fixture
def work(stack):
    """`work("follow_chain")` runs a scheduled function once."""
    return lambda name: workers.invoke(f"functions.workers.{name}.handler", {})


@pytest.fixture
def later():
    """`with later(seconds):` moves the product's clock on. The emulator keeps real time."""

    @contextmanager
    def travel(seconds, *, tick=True):
        with time_machine.travel(time.time() + seconds, tick=tick):
            yield

    return travel


@pytest.fixture
def early_in_an_hour(later):
    """No window ends in the middle of a test."""
    with later(3600 - time.time() % 3600):
        yield


@pytest.fixture
def configure(stack, monkeypatch):
    """Change settings for one test, as a template parameter would."""

    def change(**values):
        for name, value in values.items():
            monkeypatch.setenv(f"TOOLBOOTH_{name.upper()}", str(value))
        settings.cache_clear()

    yield change
    monkeypatch.undo()
    settings.cache_clear()


@pytest.fixture
def configure_secret(configure):
    """Give one test a secret, as a NoEcho parameter would."""

    def change(setting, value):
        name = unique("secret")
        aws.call("secretsmanager", "create_secret", Name=name, SecretString=value)
        configure(**{setting: name})

    return change


@pytest.fixture
def stripe_server():
    with Provider() as server:
        yield server


@pytest.fixture
def stripe_account(stripe_server, configure, configure_secret):
    """Turns card top-ups on."""
    from tests.support.stripe_account import turned_on  # Most tests need nothing of Stripe's SDK.

    return turned_on(stripe_server, configure, configure_secret)


@pytest.fixture(scope="session")
def chain():
    from tests.support.chain import Chain  # web3 takes seconds to import, and most tests need none of it.

    with Chain() as chain:
        yield chain


@pytest.fixture
def facilitator(chain, configure, admin):
    """Turns x402 on, paying to a new wallet, whose address is `pay_to`."""
    from tests.support.facilitator import Facilitator

    with Facilitator(chain) as facilitator:
        facilitator.pay_to = chain.wallet().address
        configure(
            x402_network=chain.network, x402_pay_to=facilitator.pay_to, x402_facilitator_url=facilitator.url
        )
        yield facilitator


@pytest.fixture(scope="session")
def aimock():
    with AiMock() as mock:
        yield mock


@pytest.fixture(scope="session")
def everything():
    with Everything() as server:
        yield server


@pytest.fixture(scope="session")
def fence(running_stack):
    """Only for tests that are run apart."""
    stack, dynamo = running_stack
    [worker, *_] = aws.call("lambda", "list_functions")["Functions"]
    workers_url = worker["Environment"]["Variables"]["MINISTACK_LAMBDA_PROXY_URL"]
    return Fence(stack.url, stack.emulator.url, dynamo.url, workers_url)
