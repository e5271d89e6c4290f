"""The README and each guide, followed in a terminal by a reader who knows only what `make run` prints.

The reader pastes each `sh` block, and types a password when asked for one. A `text` block is all that the
block before it prints, with `...` for what varies. Only addresses are changed, to this test's own servers.
"""

import os
import re
import shlex
import shutil
import socket
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest

from tests.support.aimock import says, uses
from tests.support.clients import User
from tests.support.commands import environment
from tests.support.runs import Run
from tests.support.terminals import Terminal
from tests.support.tools import ROOT, require

GUIDES = sorted((ROOT / "docs" / "guides").glob("*.md"))
STEP = re.compile(r"^```sh\n(.*?)^```\n(?:\n```text\n(.*?)^```)?", re.MULTILINE | re.DOTALL)
ELSEWHERE = re.compile(r"^make |admin bootstrap", re.MULTILINE)
"""What sets up or needs a deployment. test_install.py and test_rehearsal.py run their like."""

DONE, FAILED = "<<done>>", "<<failed>>"
UNSEEN = re.compile(rf"{DONE}|{FAILED}|\x1b\[[\d;]*m|\r\x1b\[K(.*\r\x1b\[K)?")
"""The shell's marks, colours, and progress that has been erased."""
SHELL = f"""
set -u
trap 'echo "{FAILED}"' ERR
trap 'echo "{FAILED}{DONE}"' EXIT
while read -r; do . ../step; echo "{DONE}"; done
"""


@pytest.fixture(scope="module")
def make_run(tmp_path_factory):
    """Pages that start it alike share it, as they do for a reader who goes from one to the next."""
    runs = {}

    def start(page):
        options = re.search(r'^make run(?: ARGS="(.*)")?', page, re.MULTILINE)[1] or ""
        if options not in runs:
            folder = tmp_path_factory.mktemp("guides")
            run = Run(folder, *shlex.split(options), PYTHONPATH=environment(folder)["PYTHONPATH"])
            runs[options] = started.enter_context(run).ready()
        return runs[options]

    with ExitStack() as started:
        yield start


def free_ports(*instead_of):
    with ExitStack() as held:
        return {
            port: str(held.enter_context(socket.create_server(("127.0.0.1", 0))).getsockname()[1])
            for port in instead_of
        }


def fits(shown, printed):
    """`...` stands for part of a line, or for any lines if it is alone on one. Spacing does not count."""

    def tidy(text):
        return [" ".join(line.split()) + "\n" for line in text.splitlines() if line.strip()]

    lines = (r"(.*\n)*" if line == "...\n" else re.escape(line) for line in tidy(shown))
    return re.fullmatch("".join(lines).replace(re.escape("..."), ".*"), "".join(tidy(printed)))


def paste(terminal, password, until_it_fits=None):
    """Run the next step, and give what it printed. `until_it_fits` is what its server says when ready."""
    terminal.shown, answered = "", 0

    def printed():
        return UNSEEN.sub("", terminal.shown.replace(password, ""))

    def is_asking():
        return len(re.findall("(Password|Again): ", terminal.shown)) > answered

    terminal.type("")
    while DONE not in terminal.shown:
        terminal.until_it(lambda: DONE in terminal.shown or is_asking())
        if is_asking():
            answered += 1
            terminal.type(password)
    if until_it_fits:
        terminal.until_it(lambda: fits(until_it_fits, printed()))
    return printed()


def follow(page, make_run, home, addresses, *, unshown="", **variables):
    """`unshown` is what a block may print if the page shows nothing after it."""
    text = page.read_text()
    up = make_run(text)
    addresses = {"http://127.0.0.1:8402": up.url, **free_ports("9000", "9001", "9002", "9003"), **addresses}

    def moved(text):
        return re.sub("|".join(map(re.escape, addresses)), lambda found: addresses[found[0]], text)

    clone = home / "clone"
    listings = shutil.copytree(ROOT / "examples", clone / "examples") / "listings.yaml"
    listings.write_text(moved(listings.read_text()))
    (clone / ".venv").symlink_to(sys.prefix)
    steps = [step for step in STEP.findall(moved(text)) if not ELSEWHERE.search(step[0])]
    pasted = "".join(commands for commands, _ in steps)
    assert set(re.findall(r"https?://([\w.-]+)", pasted)) == {"127.0.0.1"}
    logins = re.findall(r"^  (?:Admin|Demo) +(\S+) +(\S+)$", up.stdout, re.MULTILINE)
    [password] = [password for email, password in logins if email in pasted]

    env = environment(home, COLUMNS="120", TMPDIR=str(home), **variables)
    # A page must put `toolbooth` on the PATH by itself.
    env["PATH"] = os.pathsep.join(each for each in os.get_exec_path() if not Path(each, "toolbooth").exists())
    require("curl"), require("jq")
    with Terminal([require("bash"), "-c", SHELL], cwd=clone, env=env) as terminal:
        for commands, shown in steps:
            (home / "step").write_text(commands)
            typed = "a passphrase of my own" if "toolbooth signup" in commands else password
            printed = paste(terminal, typed, shown if " &\n" in commands else None)

            assert fits(shown or unshown, printed), f"{commands}\n{printed}"
            assert (FAILED in terminal.shown) == ("toolbooth: " in shown), f"{commands}\n{printed}"


@pytest.mark.parametrize("guide", GUIDES, ids=lambda guide: guide.stem)
def test_a_guide_prints_what_it_shows(guide, make_run, aimock, tmp_path):
    aimock.script(uses("example/word-count", {"text": "Pay as you call"}), says("There are 4 words."))

    follow(guide, make_run, tmp_path, {"http://127.0.0.1:11434": aimock.url})


def test_the_builders_blocks_fail_aloud_when_one_is_skipped_or_repeated(make_run, tmp_path):
    text = (ROOT / "docs" / "guides" / "builder.md").read_text()
    user = User(make_run(text).url)
    blocks = [commands.replace("word-counter", user.username) for commands, _ in STEP.findall(text)]
    [function] = re.findall(r"^api\(\) \{$.*?^\}\n", text, re.MULTILINE | re.DOTALL)

    def run(script, **variables):
        env = environment(tmp_path, URL=user.url, TOKEN=user.token, **variables)
        shell = [require("bash"), "-c", function + script]
        return subprocess.run(shell, env=env, capture_output=True, text=True, timeout=60)

    _, _, *dependent = [block for block in blocks if 'api "' in block]
    for block in dependent:
        skipped = run(block)
        assert (skipped.stdout.strip(), "parameter null or not set" in skipped.stderr) == ("", True), block

    workspace, hosted = (block for block in dependent if re.search("&& (WORKSPACE|ENDPOINT_KEY)=", block))
    twice = run(workspace + f'{hosted}echo "$ENDPOINT_KEY"\n' * 2, AGENT=user.agent_id)
    first, second = twice.stdout.split()
    assert (first, f"The slug {user.username} is taken" in twice.stderr) == (second, True)


def test_the_readmes_commands_work(make_run, everything, tmp_path):
    """Its reader brings an API with a key, and an MCP server."""
    command = [sys.executable, ROOT / "examples" / "parcels_api.py", "0"]
    with subprocess.Popen(command, env={"PARCELS_KEY": "hush"}, stdout=subprocess.PIPE, text=True) as api:
        try:
            addresses = {
                "https://api.example.com": api.stdout.readline().strip(),
                "https://mcp.example.com/mcp": everything.url,
            }
            follow(ROOT / "README.md", make_run, tmp_path, addresses, unshown="...", API_KEY="hush")
        finally:
            api.terminate()
