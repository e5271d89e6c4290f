"""`toolbooth admin`, with the credentials and the network that an operator's laptop has.

AWS is a name that only the proxy can reach, behind a certificate that only AWS_CA_BUNDLE vouches for.
The SDK's own providers read the files that `aws login` and `aws sso login` leave.
"""

import hashlib
import json
import re
import subprocess

import pytest
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric import ec

from tests.support import commands
from tests.support.clients import Client, User, expect, from_now, unique
from tests.support.team import Authenticator
from tests.support.tls import TlsFront, Tunnel
from toolbooth.storage import aws
from toolbooth_cli.local.template import ACCOUNT, REGION

LOGIN_SESSION = f"arn:aws:iam::{ACCOUNT}:user/operator"
CONFIG = f"""
[profile browser]
region = {REGION}
login_session = {LOGIN_SESSION}

[profile work]
region = {REGION}
sso_session = company
sso_account_id = {ACCOUNT}
sso_role_name = Admin

[sso-session company]
sso_region = {REGION}
sso_start_url = https://company.test/start
"""


@pytest.fixture(scope="module")
def stack_name(stack):
    """As much of a deployed stack as the command reads, around the tests' own table."""
    function = {
        "Runtime": "python3.13",
        "Handler": "index.handler",
        "Role": f"arn:aws:iam::{ACCOUNT}:role/local",
        "Code": {"ZipFile": "pass"},
        "Environment": {"Variables": stack.template.environment},
    }
    body = {
        "Resources": {"SignUp": {"Type": "AWS::Lambda::Function", "Properties": function}},
        "Outputs": {"SettingsFunction": {"Value": {"Ref": "SignUp"}}, "ApiUrl": {"Value": stack.url}},
    }
    stacks, name = aws.client("cloudformation"), unique("laptop")
    stacks.create_stack(StackName=name, TemplateBody=json.dumps(body))
    stacks.get_waiter("stack_create_complete").wait(
        StackName=name, WaiterConfig={"Delay": 0.1, "MaxAttempts": 300}
    )
    yield name
    stacks.delete_stack(StackName=name)


@pytest.fixture(scope="module")
def user(stack):
    return User(stack.url)


@pytest.fixture
def cloud(stack, tmp_path):
    """The emulator, and the two services that issue credentials."""
    with TlsFront("aws.test", tmp_path, stack.emulator.url) as front:
        emulate, keys = front.script, {"secretAccessKey": "secret", "sessionToken": "session"}

        def answer(received):
            if received.path.startswith("/federation/credentials"):
                return 200, {"roleCredentials": {"accessKeyId": "BYSSO", "expiration": 4 * 10**12, **keys}}
            if received.path == "/v1/token":
                renewed = {"accessKeyId": "RENEWED", **keys}
                return 200, {
                    "accessToken": renewed,
                    "tokenType": "aws_sigv4",
                    "expiresIn": 900,
                    "refreshToken": "2",
                }
            return emulate(received)

        front.script = answer
        yield front


@pytest.fixture
def laptop(cloud, tmp_path):
    """Runs the command. An argument of None unsets a variable."""
    (tmp_path / ".aws").mkdir()
    (tmp_path / ".aws" / "config").write_text(CONFIG)
    with Tunnel(cloud) as proxy:

        def run(*words, **changes):
            network = {"HTTPS_PROXY": proxy.url, "AWS_CA_BUNDLE": str(cloud.bundle), "AWS_MAX_ATTEMPTS": "1"}
            given = commands.environment(tmp_path, AWS_ENDPOINT_URL=cloud.url, **network) | changes
            environment = {name: value for name, value in given.items() if value is not None}
            done = subprocess.run(
                [*commands.PROGRAM, *words], env=environment, capture_output=True, text=True
            )
            return commands.Ran(done.returncode, done.stdout, done.stderr)

        yield run


@pytest.fixture
def recover(laptop, stack_name, user):
    words = ("admin", "recover", "--stack", stack_name, "--username", user.username)
    return lambda *more, **changes: laptop(*words, *more, **changes)


def cache(file, content):
    file.parent.mkdir(parents=True)
    file.write_text(json.dumps(content))


def aws_login(home, seconds_left):
    key = ec.generate_private_key(ec.SECP256R1()).private_bytes(
        serialization.Encoding.PEM,
        serialization.PrivateFormat.TraditionalOpenSSL,
        serialization.NoEncryption(),
    )
    token = {"accessKeyId": "BYLOGIN", "secretAccessKey": "secret", "sessionToken": "session"}
    token |= {"accountId": ACCOUNT, "expiresAt": from_now(seconds_left)}
    cache(
        home / ".aws" / "login" / "cache" / f"{hashlib.sha256(LOGIN_SESSION.encode()).hexdigest()}.json",
        {"accessToken": token, "refreshToken": "1", "dpopKey": key.decode(), "clientId": "the-cli"},
    )


def aws_sso_login(home, seconds_left):
    name = hashlib.sha1(b"company").hexdigest()
    cache(
        home / ".aws" / "sso" / "cache" / f"{name}.json",
        {"accessToken": "t", "expiresAt": from_now(seconds_left)},
    )


@pytest.mark.parametrize(
    ("log_in", "seconds_left", "profile", "key_id"),
    [
        (aws_login, 3600, "browser", "BYLOGIN"),
        (aws_login, -60, "browser", "RENEWED"),
        (aws_sso_login, 3600, "work", "BYSSO"),
    ],
)
def test_every_request_has_the_profiles_credentials_and_goes_through_the_proxy(
    recover, cloud, user, tmp_path, log_in, seconds_left, profile, key_id
):
    """The environment has other credentials, over which --profile wins."""
    log_in(tmp_path, seconds_left)

    password = recover("--profile", profile).ok().out.split()[-1]

    expect(Client(user.url).post("/api/auth/login", {"email": user.email, "password": password}), 200)
    proofs = [each.headers["Authorization"] for each in cloud.received if "Authorization" in each.headers]
    assert {re.search(r"Credential=(\w+)/\d+/[\w-]+/(\w+)/", proof).groups() for proof in proofs} == {
        (key_id, service) for service in ("cloudformation", "lambda", "dynamodb")
    }


NO_KEYS = {"AWS_ACCESS_KEY_ID": None, "AWS_SECRET_ACCESS_KEY": None}


@pytest.mark.parametrize(
    ("words", "changes", "advice"),
    [
        ("--profile browser", {}, "Run `aws login`."),
        ("--profile work", {}, "Run `aws sso login`."),
        ("--profile nobody", {}, "(nobody) could not be found"),
        (f"--region {REGION}", NO_KEYS, "or give --profile"),
        ("", {}, "Give --region."),
        (f"--region {REGION}", {"AWS_CA_BUNDLE": None}, "set AWS_CA_BUNDLE"),
    ],
)
def test_what_the_laptop_lacks_is_named(recover, words, changes, advice):
    assert "Traceback" not in recover(*words.split(), **changes).failed(1, advice).err


def test_recovery_takes_off_a_second_factor_and_says_so(laptop, stack_name, seller):
    Authenticator(seller)

    words = ("admin", "recover", "--stack", stack_name, "--username", seller.username, "--region", REGION)
    said = laptop(*words).ok().out

    assert "second factor has been taken off" in said
    expect(seller.get("/api/me"), 401)
    form = {"email": seller.email, "password": said.split()[-1]}
    seller.token = expect(Client(seller.url).post("/api/auth/login", form), 200)["token"]
    assert seller.every("/api/members", "members")[0]["second_factor"] is False


def test_failure_of_the_cores_own_request_is_named_too(recover, cloud):
    answer = cloud.script
    cloud.script = lambda received: (
        (500, {"__type": "InternalServerError"}) if "X-Amz-Target" in received.headers else answer(received)
    )

    ran = recover(AWS_REGION=REGION).failed(1, "(InternalServerError) when calling the GetItem operation")

    assert ran.out == ""


def test_commands_that_take_a_login_use_the_same_proxy_and_certificate(laptop, cloud, stack, admin, tmp_path):
    cloud.upstream = stack.url
    words = ("admin", "accounts", "list", "--url", cloud.url, "--token", admin.token)

    laptop(*words, AWS_CA_BUNDLE=None).failed(6, "certificate verify failed")
    laptop(*words, AWS_CA_BUNDLE=str(tmp_path / "none.pem")).failed(2, "AWS_CA_BUNDLE names")
    assert laptop(*words).rows()
