"""The whole stack, running in this process and its emulator."""

import os
import sys
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

from toolbooth_cli.local import emulator, mailbox, resources, workers
from toolbooth_cli.local.emulator import Emulator
from toolbooth_cli.local.front_door import FrontDoor
from toolbooth_cli.local.servers import Server
from toolbooth_cli.local.template import ROOT, Template

PARAMETERS = {
    "Signup": "open",
    "LoginsPerMinute": "100000",
    "SignupsPerHour": "100000",
    "AppRegistrationsPerHour": "100000",
    "TestsPerMinute": "100000",
    "PublicRunsPerMinute": "100000",
    "McpCallsPerMinute": "100000",
    "McpCallsPerHour": "100000",
    "GuestCallsPerMinute": "100000",
}
"""Where a laptop's defaults differ from a deployment's."""

ENVIRONMENT = {"TOOLBOOTH_ALLOW_LOOPBACK": "true", "POWERTOOLS_METRICS_DISABLED": "true"}

CONCURRENCY = 256

_IF_BUSY = 'Toolbooth may be running already. If not, give another port, as in: make run ARGS="--port 8500"'


@dataclass(frozen=True)
class Stack:
    url: str
    template: Template
    emulator: Emulator


@contextmanager
def running(port: int, folder: Path, parameters: Mapping[str, str]) -> Iterator[Stack]:
    """Everything but the schedules, which `workers.on_schedule` adds."""
    with ExitStack() as started:
        front_door = started.enter_context(Server(port, threads=CONCURRENCY, if_busy=_IF_BUSY))
        template = Template({**PARAMETERS, "PublicUrl": front_door.url, **parameters})
        engine = started.enter_context(emulator.running(folder))
        os.environ.update({**template.environment, **ENVIRONMENT})
        sys.path.insert(0, str(ROOT))
        resources.create(template, started.enter_context(workers.serving()))
        if sender := template.resolve({"Ref": "MailFrom"}):
            mailbox.verify_sender(sender)
        front_door.serve(FrontDoor(template))
        started.callback(front_door.stop)  # First, while its requests still have an emulator.
        yield Stack(front_door.url, template, engine)
