"""What the invoke function loads. How long that takes is measured in bench/."""

import subprocess
import sys

from tests.support.runs import bare_environment
from tests.support.tools import ROOT

PROGRAM = """
import sys
from toolbooth.storage import aws
from toolbooth.web import runtime
runtime.load("functions.marketplace.invoke_tool.handler")
aws.client("dynamodb")
print(*sys.modules)
"""


def test_the_invoke_function_imports_nothing_heavy_that_a_call_does_not_use(tmp_path):
    environment = bare_environment(tmp_path, AWS_DEFAULT_REGION="us-east-1")
    printed = subprocess.check_output([sys.executable, "-c", PROGRAM], cwd=ROOT, env=environment, text=True)

    loaded = set(printed.split())
    assert "toolbooth.calls.path" in loaded
    assert not loaded & {"jwt", "argon2", "boto3", "requests", "aws_lambda_powertools.utilities.data_classes"}


def test_no_function_that_takes_an_oauth_token_imports_authlib(tmp_path):
    doors = "; ".join(
        f'runtime.load("functions.mcp.serve_{name}.handler")' for name in ("account", "workspace")
    )
    program = PROGRAM.replace('aws.client("dynamodb")', doors)
    printed = subprocess.check_output(
        [sys.executable, "-c", program], cwd=ROOT, env=bare_environment(tmp_path), text=True
    )

    assert {"toolbooth.accounts.apps", "authlib"} & set(printed.split()) == {"toolbooth.accounts.apps"}
