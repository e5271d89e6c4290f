"""`toolbooth up` as its users run it: a process of its own, which shares nothing with the tests'."""

import json
import os
import re
import signal
import subprocess
import sys
import threading
from pathlib import Path

from tests.support.clients import Admin, Client, eventually
from tests.support.tools import require

PATIENCE_SECONDS = 90
PROGRAM = Path(sys.executable).with_name("toolbooth")


def bare_environment(home, **more):
    """None of what the session's own stack has put in this process's environment."""
    return {
        "PATH": os.environ["PATH"],
        "HOME": str(home),
        "AWS_ACCESS_KEY_ID": "test",
        "AWS_SECRET_ACCESS_KEY": "test",
        "AWS_EC2_METADATA_DISABLED": "true",
        **more,
    }


def living_processes():
    """The parent of each process, by id."""
    table = subprocess.check_output([require("ps"), "-A", "-o", "pid=,ppid=,stat="], text=True)
    rows = map(str.split, table.splitlines())
    return {int(pid): int(parent) for pid, parent, state in rows if not state.startswith("Z")}


class Run:
    """It works in `folder`, which holds its data in `data` and is also its home."""

    def __init__(self, folder, *options, program=PROGRAM, **environment):
        self._environment = bare_environment(folder, **environment)
        self._name = folder / f"run-{len(list(folder.glob('run-*.out')))}"
        with self._name.with_suffix(".out").open("w") as out, self._name.with_suffix(".err").open("w") as err:
            self.process = subprocess.Popen(
                [program, "up", "--port", "0", "--data", folder / "data", *options],
                cwd=folder,
                env=self._environment,
                stdin=subprocess.DEVNULL,
                stdout=out,
                stderr=err,
                start_new_session=True,
            )
        self._as_json = "--json" in options

    @property
    def stdout(self):
        return self._name.with_suffix(".out").read_text()

    @property
    def stderr(self):
        return self._name.with_suffix(".err").read_text()

    def ready(self):
        last = "\n" if self._as_json else "Ctrl-C stops it."
        eventually(lambda: last in self.stdout or self.process.poll() is not None, PATIENCE_SECONDS)
        assert self.process.poll() is None, self.stderr
        self.url = re.search(r"http://127\.0\.0\.1:\d+", self.stdout)[0]
        if self._as_json:
            self.announced = json.loads(self.stdout)
            self.agent = Client(self.url, self.announced["api_key"])
            self.admin = Admin(self.url, **self.announced["admin"])
        return self

    def refusal(self):
        """The one line with which it declines to start."""
        assert (self.process.wait(PATIENCE_SECONDS), self.stdout) == (1, ""), self.stderr
        [line] = self.stderr.splitlines()
        return line

    def paste_curl_line(self):
        require("curl")
        [line] = re.findall(r"^ *(curl http://127\.0\.0\.1:.*)$", self.stdout, re.MULTILINE)
        pasted = subprocess.run(
            line, shell=True, env=self._environment, capture_output=True, check=True, timeout=PATIENCE_SECONDS
        )
        return json.loads(pasted.stdout)

    def family(self):
        """Its own id, then those of all that it has started."""
        parents, ids = living_processes(), [self.process.pid]
        for known in ids:
            ids.extend(pid for pid, parent in parents.items() if parent == known)
        return ids

    def press_ctrl_c(self):
        os.killpg(self.process.pid, signal.SIGINT)

    def stop(self):
        self.press_ctrl_c()
        return self.process.wait(PATIENCE_SECONDS)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.terminate()
        last_resort = threading.Timer(PATIENCE_SECONDS, self.process.kill)
        last_resort.start()
        self.process.wait()
        last_resort.cancel()
