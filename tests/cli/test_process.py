"""What only a real process shows: its imports, a closed pipe, a terminal and Ctrl-C."""

import os
import pty
import select
import signal
import subprocess
import sys
import time

import pytest

from tests.support.clients import PASSWORD
from tests.support.commands import PROGRAM, environment, toolbooth
from toolbooth_cli.main import COMMANDS

IMPORTS = """
import sys
from toolbooth_cli.main import COMMANDS, main
main(["--help"])
print(*sys.modules, file=sys.stderr)
for command in COMMANDS:
    main([command, "--help"])
print(*sys.modules, file=sys.stderr)
"""


class Terminal:
    """A command whose three streams are a pseudo-terminal."""

    def __init__(self, home, *words):
        self._screen, theirs = pty.openpty()
        streams = {"stdin": theirs, "stdout": theirs, "stderr": theirs}
        self.process = subprocess.Popen(
            [*PROGRAM, *words], env=environment(home), start_new_session=True, **streams
        )
        os.close(theirs)
        self.shown = ""

    def until(self, text):
        give_up = time.monotonic() + 60
        while text not in self.shown:
            assert time.monotonic() < give_up, self.shown
            assert select.select([self._screen], [], [], 60)[0], self.shown
            self.shown += os.read(self._screen, 4096).decode()

    def type(self, line):
        os.write(self._screen, f"{line}\n".encode())

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.wait()
        os.close(self._screen)


def test_help_imports_nothing_slow(tmp_path):
    ran = subprocess.run(
        [sys.executable, "-c", IMPORTS], env=environment(tmp_path), capture_output=True, text=True
    )

    at_the_top, in_any_command = (set(line.split()) for line in ran.stderr.splitlines())
    assert "toolbooth_cli.commands.doctor" in in_any_command
    assert not at_the_top & {"urllib3", "yaml", "simplejson"}
    assert not in_any_command & {"pydantic", "botocore", "cryptography", "aws_lambda_powertools", "numpy"}


@pytest.mark.parametrize("command", COMMANDS)
def test_a_misspelt_option_is_a_usage_error(command):
    toolbooth(command, "--no-such-option").failed(2, "usage: toolbooth")


def test_a_closed_pipe_ends_it_in_silence(stack, tmp_path):
    reading, writing = os.pipe()
    os.close(reading)

    command = [*PROGRAM, "tools", "show", "hash", "--url", stack.url]
    ran = subprocess.run(command, env=environment(tmp_path), stdout=writing, stderr=subprocess.PIPE)
    os.close(writing)

    assert (ran.returncode, ran.stderr) == (141, b"")


def test_a_terminal_hides_the_password_shows_progress_and_survives_ctrl_c(buyer, name, provider, tmp_path):
    with Terminal(tmp_path, "login", buyer.url) as login:
        login.until("Email:")
        login.type(buyer.email)
        login.until("Password:")
        login.type(PASSWORD)
        login.until(f"as {buyer.username}.")
    assert PASSWORD not in login.shown
    assert (tmp_path / ".config" / "toolbooth" / "config.json").exists()

    provider.answers(202, {"estimated_seconds": 30})
    with Terminal(tmp_path, "call", name) as call:
        call.until(f"Waiting for {name}: 0 s of about 30 s")
        call.process.send_signal(signal.SIGINT)
        call.until(f"toolbooth jobs wait {provider.received[0].headers['X-AgentPatch-Job-Id']}")
        assert call.process.wait(60) == 130
    assert "Traceback" not in call.shown
    provider.received[0].call_back({"status": "success", "output": 1})
