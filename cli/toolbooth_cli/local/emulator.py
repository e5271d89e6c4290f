"""Starting and stopping the emulator, and making sure that it is the only AWS within reach."""

import json
import os
import subprocess
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from toolbooth_cli.local.template import REGION
from toolbooth_cli.problems import Problem

ENGINE = ("-m", "toolbooth_cli.local.engine")


class Emulator:
    def __init__(self, process: subprocess.Popen[str], log: Path) -> None:
        self._process = process
        self._log = log
        self.url = f"http://127.0.0.1:{self._hear()['port']}"

    def check(self) -> None:
        if self._process.poll() is not None:
            raise Problem(f"The emulator has stopped. See {self._log}.")

    def save(self) -> None:
        print(file=self._process.stdin, flush=True)
        if not self._hear()["saved"]:
            raise Problem(f"The data could not be saved. See {self._log}.")

    def _hear(self) -> dict[str, Any]:
        assert self._process.stdout
        line = self._process.stdout.readline()
        message = json.loads(line) if line else {"problem": f"The emulator has stopped. See {self._log}."}
        if "problem" in message:
            raise Problem(message["problem"])
        return dict(message)


def isolate() -> None:
    """Forget the user's own AWS profile and proxies, so that nothing here can reach a real account."""
    for name in list(os.environ):
        # With SMTP_HOST, ministack would pass mail on to that server.
        if name.startswith(("AWS_", "TOOLBOOTH_", "SMTP_")) or name.lower().endswith("_proxy"):
            del os.environ[name]
    os.environ.update(
        AWS_ACCESS_KEY_ID="test",
        AWS_SECRET_ACCESS_KEY="test",
        AWS_DEFAULT_REGION=REGION,
        AWS_CONFIG_FILE=os.devnull,
        AWS_SHARED_CREDENTIALS_FILE=os.devnull,
        AWS_EC2_METADATA_DISABLED="true",
        BOTO_DISABLE_CRT="true",  # The layer has no awscrt.
        NO_PROXY="*",
    )


@contextmanager
def running(folder: Path, options: Mapping[str, str] | None = None) -> Iterator[Emulator]:
    """Run the emulator on the state in a folder, and point this process at it. `options` are ministack's."""
    isolate()
    log = folder / "emulator.log"
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        log_file = log.open("a")
    except OSError as error:
        raise Problem(f"{folder} cannot hold the data: {error.strerror}.") from None
    with log_file:
        process = subprocess.Popen(
            [sys.executable, "-P", *ENGINE, str(folder.resolve())],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=log_file,
            text=True,
            env={**os.environ, **(options or {})},
            start_new_session=True,  # Ctrl-C must not reach it while requests are still finishing.
        )
    with process:  # Leaving closes its input, upon which it saves and exits.
        emulator = Emulator(process, log)
        os.environ["AWS_ENDPOINT_URL"] = emulator.url
        yield emulator
    if process.returncode:
        raise Problem(f"The last changes could not be saved. See {log}.")
