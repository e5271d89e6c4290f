import re
from argparse import ArgumentParser, Namespace

from toolbooth_cli import prices, waiting
from toolbooth_cli.api import route
from toolbooth_cli.commands import names, options, results
from toolbooth_cli.problems import Exit
from toolbooth_cli.session import Session

_COLUMNS: results.Columns = {
    "Job": "job_id",
    "Started": "created_at",
    "Status": "status",
    "Charged": lambda job: f"${prices.usd(job['credits_used'])}",
    "Tool": "tool",
}


def declare(parser: ArgumentParser) -> None:
    tasks = options.Tasks(parser)
    filters = tasks.add_list("list your calls, newest first", _list).add_argument_group("filters")
    filters.add_argument("--status", choices=["pending", "success", "failed", "timeout"])
    filters.add_argument("--agent", type=options.filled, help="its id, or if you are logged in, its name")
    filters.add_argument("--tool", type=options.filled, help="username/slug, or a built-in tool's slug")
    filters.add_argument("--since", metavar="WHEN", help="a date in UTC, or a time with its zone")
    filters.add_argument("--until", metavar="WHEN", help="likewise; a date includes that day")
    tasks.add("show", "show a job as it stands, with its output and any kept input", _show, "job")
    tasks.add("wait", "wait for a job, and end as `call` would", _wait, "job")


def _list(arguments: Namespace) -> None:
    session = Session(arguments)
    filters = {name: getattr(arguments, name) for name in ("status", "tool", "since", "until")}
    filters["agent_id"] = arguments.agent and _agent_id(session, arguments.agent)
    empty = "No call fits these filters." if any(filters.values()) else "You have made no calls."
    results.table(arguments, session.reader.each("/api/jobs", "jobs", **filters), _COLUMNS, empty=empty)


def _agent_id(session: Session, given: str) -> str:
    """An id is not looked up, so a key alone will do."""
    is_id = re.fullmatch(r"[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}", given)
    return given if is_id else str(names.find(session.owner, "agent", given)["id"])


def _show(arguments: Namespace) -> None:
    job = Session(arguments).reader.get(route("/api/jobs/{}", arguments.job))
    more: results.Columns = {
        "Held": lambda job: f"${prices.usd(job['credits_reserved'])}" if job["credits_reserved"] else None,
        "Agent": "agent_id",
        "Deadline": "deadline_at",
        "Code": "code",
        "Error": "error",
    }
    results.fields(arguments, job, {**_COLUMNS, **more}, "input", "output")


def _wait(arguments: Namespace) -> Exit | None:
    reader = Session(arguments).reader
    job = waiting.until_done(reader, reader.get(route("/api/jobs/{}", arguments.job)))
    return waiting.conclude(job, as_json=arguments.json)
