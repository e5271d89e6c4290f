"""Running a built-in tool in a process of its own, which the kernel holds to a time and a size.

Tools refuse what they can see is too much. This catches the rest, whichever library it happens in. The
process is kept for the next call, and its environment holds none of our credentials.
"""

import atexit
import os
import subprocess
import sys
import threading
from contextlib import suppress

from toolbooth.errors import Invalid, TooLarge
from toolbooth.jsontext import MEGABYTE

CPU_SECONDS = 1.5
MEMORY_BYTES = 256 * MEGABYTE
MAX_PROCESSES = 4


class Exhausted(TooLarge):
    code = "too_demanding"

    def __init__(self) -> None:
        super().__init__(
            f"This input needs more than the {CPU_SECONDS} s of processor time or the "
            f"{MEMORY_BYTES // MEGABYTE} MB that a built-in tool may use. Send something smaller or simpler."
        )


class Crashed(Exception):
    """A fault in a tool's own code."""


class _Process:
    def __init__(self) -> None:
        # Some builds of Python need this to find libpython.
        loader = {name: path for name, path in os.environ.items() if name.endswith("LD_LIBRARY_PATH")}
        self._child = subprocess.Popen(
            [sys.executable, "-m", "toolbooth_builtins.worker", str(CPU_SECONDS), str(MEMORY_BYTES)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={"PYTHONPATH": ":".join(sys.path), "PYTHONUTF8": "1", "TZ": "UTC", **loader},
        )

    def ask(self, family: str, slug: str, given: bytes) -> tuple[str, str]:
        requests, answers = self._child.stdin, self._child.stdout
        assert requests
        assert answers
        with suppress(BrokenPipeError):
            requests.writelines([f"{family} {slug} {len(given)}\n".encode(), given])
            requests.flush()
        if line := answers.readline():
            verdict, length = line.decode().split()
            return verdict, answers.read(int(length)).decode()
        # The timer ends it by a signal. So does a native library that is refused memory.
        return "exhaustion" if self._child.wait() < 0 else "crash", "The process ended"

    def end(self) -> None:
        with suppress(BrokenPipeError), self._child:
            self._child.kill()


_idle: list[_Process] = []
_turns = threading.Semaphore(MAX_PROCESSES)


def run(family: str, slug: str, input_text: str) -> str:
    """The tool's output, as JSON text."""
    with _turns:
        try:
            process = _idle.pop()
        except IndexError:
            process = _Process()
        verdict, content = process.ask(family, slug, input_text.encode())
        if verdict in ("output", "refusal"):
            _idle.append(process)
        else:
            process.end()
    match verdict:
        case "output":
            return content
        case "refusal":
            raise Invalid(content, code="invalid_input")
        case "exhaustion":
            raise Exhausted
    raise Crashed(content)


@atexit.register
def _end_all() -> None:
    for process in _idle:
        process.end()
