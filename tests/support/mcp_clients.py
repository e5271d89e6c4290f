"""The official MCP clients and the conformance suite, each run in a process of its own."""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from tests.support.tools import ROOT, node

KINDS = ("python-1", "python-2", "typescript-1", "typescript-2")

_HERE = Path(__file__).parent
# The Python package's two versions share a name, so the Makefile installs the first apart.
_PYTHON_1 = Path(sys.prefix, "mcp-1")
_CONFORMANCE = ROOT / "tests/node_modules/@modelcontextprotocol/conformance/dist/index.js"


def run_client(kind, url, headers, calls):
    """Connect, list the tools, and make each call: `(name, arguments)` or `(name, arguments, meta)`.

    Gives `{"revision", "instructions", "tools", "results"}`, with the protocol's own field names. A call that
    gets a JSON-RPC error gives `{"error": {"code", "message"}}`. Any other failure fails the test.
    """
    assert kind in KINDS
    in_python = kind.startswith("python")
    command = (
        [sys.executable, "-P", _HERE / "mcp_client.py"] if in_python else [node(), _HERE / "mcp_client.mjs"]
    )
    order = {
        "major": int(kind[-1]),
        "url": url,
        "headers": dict(headers),
        "calls": [(*call, None)[:3] for call in calls],
    }
    run = subprocess.run(
        command, input=json.dumps(order), env=_environment(kind), capture_output=True, text=True, timeout=90
    )
    assert run.returncode == 0, run.stderr
    return json.loads(run.stdout)


class SigningIn(subprocess.Popen):
    """A client that has no key. It keeps its tokens from one call to the next, and goes by our clock."""

    def __init__(self, kind, redirect_uri):
        in_python = kind.startswith("python")
        runner = [sys.executable, "-P"] if in_python else [node()]
        program = _HERE / f"signing_in_client.{'py' if in_python else 'mjs'}"
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        super().__init__([*runner, program, kind[-1], redirect_uri], env=_environment(kind), **pipes)

    def call(self, url, name, arguments, sign_in=None):
        """`{"result", "token"}`, or `{"error", "status"}`. `sign_in` browses from one URL to the last."""
        answer = self._ask({"url": url, "name": name, "arguments": arguments, "now": time.time()})
        assert ("open" in answer) == bool(sign_in), answer
        return self._ask(sign_in(answer["open"])) if sign_in else answer

    def __exit__(self, *error):
        self.kill()
        super().__exit__(*error)

    def _ask(self, message):
        print(json.dumps(message), file=self.stdin, flush=True)
        return json.loads(self.stdout.readline())


def _environment(kind):
    return {**os.environ, "NO_PROXY": "*", "PYTHONPATH": str(_PYTHON_1) if kind == "python-1" else ""}


def conformance(url, scenario):
    """Run one server scenario, and give its checks. It fails the test unless they all pass."""
    with tempfile.TemporaryDirectory() as folder:
        command = [
            node(),
            _CONFORMANCE,
            "server",
            "--url",
            url,
            "--scenario",
            scenario,
            "--output-dir",
            folder,
        ]
        run = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, text=True, timeout=90)
        checks = [
            check for path in Path(folder).rglob("checks.json") for check in json.loads(path.read_bytes())
        ]
    # The suite itself counts a warning as a pass, even when it means that nothing was checked.
    assert {check["status"] for check in checks} - {"INFO"} == {"SUCCESS"}, run.stdout + run.stderr
    return checks
