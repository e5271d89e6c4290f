"""Stacks, each in a process of its own."""

import json
import subprocess
import sys
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from bench import market, provider
from toolbooth.telemetry import logger


@contextmanager
def toolbooth_up(folder: Path) -> Iterator[str]:
    program = Path(sys.executable).with_name("toolbooth")
    parameters = [f"{name}={value}" for name, value in market.PARAMETERS.items()]
    options = ["--port", "0", "--data", str(folder / "up"), "--no-demo", "--json", "--set", *parameters]
    log = folder / "up.log"
    with (
        log.open("w") as log_file,
        subprocess.Popen([program, "up", *options], stdout=subprocess.PIPE, stderr=log_file) as process,
    ):
        assert process.stdout
        try:
            if not (line := process.stdout.readline()):
                raise RuntimeError(f"toolbooth up did not start: {log.read_text()}")
            url = json.loads(line)["url"]
            market.get(f"{url}/api/search", q="hash")  # Or its first index would be built among timed calls.
            yield url
        finally:
            process.terminate()


@contextmanager
def with_a_provider() -> Iterator[tuple[str, str]]:
    """The URLs of a new stack and of a provider."""
    with (
        TemporaryDirectory() as folder,
        provider.running() as provider_url,
        toolbooth_up(Path(folder)) as url,
    ):
        yield url, provider_url


def fresh_processes() -> ProcessPoolExecutor:
    """A process keeps its first stack's clients and secrets, so each task gets a new one."""
    return ProcessPoolExecutor(initializer=_quieten, max_tasks_per_child=1)


def _quieten() -> None:
    logger.setLevel("WARNING")
