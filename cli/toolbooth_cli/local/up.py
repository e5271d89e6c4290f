"""`toolbooth up`."""

import json
import logging
import os
import signal
import sys
import time
from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path

from toolbooth.earnings import backfill
from toolbooth.telemetry import logger
from toolbooth_cli.local import demo as demonstration
from toolbooth_cli.local import mailbox, people, stack, workers
from toolbooth_cli.local.people import Person
from toolbooth_cli.problems import Problem

_LOGGED_FACTS = ("status", "ms", "code", "job_id", "job_status")


class _ForPeople(logging.Formatter):
    """One short line for each request, where a deployment logs JSON."""

    def formatMessage(self, record: logging.LogRecord) -> str:  # noqa: N802
        known = {**logger.thread_safe_get_current_keys(), **vars(record)}
        facts = [f"{name}={known[name]}" for name in _LOGGED_FACTS if name in known]
        return " ".join([self.formatTime(record, "%H:%M:%S"), record.message, *facts])


def run(port: int, folder: Path, parameters: Mapping[str, str], *, demo: bool, as_json: bool) -> None:
    if os.name != "posix":
        raise Problem("`toolbooth up` needs Linux or macOS. On Windows, run it in WSL.")
    signals: list[int] = []  # Not an Event: a handler that takes a lock can interrupt the lock's holder.
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, lambda number, _: signals.append(number))
    _log_to_stderr(for_people=not as_json)
    with ExitStack() as started:
        local = started.enter_context(stack.running(port, folder, {"MailFrom": mailbox.SENDER, **parameters}))
        mail_url = started.enter_context(mailbox.serving(local.emulator.url))
        admin = people.ensure(folder, "admin", admin=True)
        buyer = started.enter_context(demonstration.running(folder)) if demo else None
        backfill.go_on(time.monotonic() + 1)  # Or the charts would wait for the first sweep.
        local.emulator.save()  # What is printed next must outlive even an immediate kill.
        if as_json:
            logger.info("The mailbox is open", url=mail_url)
        started.enter_context(workers.on_schedule(local.template))
        print(
            _as_json(local.url, admin, buyer)
            if as_json
            else _banner(local.url, mail_url, folder, admin, buyer),
            flush=True,
        )
        while not signals:
            local.emulator.check()
            time.sleep(0.1)
    logger.info(f"Stopped. The data is saved in {folder}.")


def _log_to_stderr(*, for_people: bool) -> None:
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(_ForPeople() if for_people else logger.registered_formatter)
    logger.registered_handler.addFilter(lambda _: False)  # Powertools keeps its log keys on this one.
    logger.addHandler(handler)


def _as_json(url: str, admin: Person, buyer: Person | None) -> str:
    login = {"email": admin.account.email, "password": admin.password}
    return json.dumps({"url": url, "api_key": (buyer or admin).api_key, "admin": login})


def _banner(url: str, mail_url: str, folder: Path, admin: Person, buyer: Person | None) -> str:
    lines = ["", f"Toolbooth is running at {url}", "", f"  Docs   {url}/docs"]
    lines += [f"  Mail   {mail_url}", f"  Data   {folder}"]
    lines += ["", f"Log in to the dashboard at {url}/app/login", ""]
    lines.append(f"  Admin  {admin.account.email}  {admin.password}")
    if buyer:
        lines.append(f"  Demo   {buyer.account.email}   {buyer.password}")
        lines += [
            "",
            "Make a paid call, from another terminal:",
            "",
            f"  {demonstration.curl_line(url, buyer.api_key)}",
        ]
    return "\n".join([*lines, "", "Ctrl-C stops it.", ""])
