from argparse import ArgumentParser, Namespace

from toolbooth_cli import prices, waiting
from toolbooth_cli.api import route
from toolbooth_cli.commands import options, results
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
    tasks.add_list("list your calls, newest first", _list)
    tasks.add("show", "show a job as it stands, with its output", _show, "job")
    tasks.add("wait", "wait for a job, and end as `call` would", _wait, "job")


def _list(arguments: Namespace) -> None:
    jobs = Session(arguments).reader.each("/api/jobs", "jobs")
    results.table(arguments, jobs, _COLUMNS, empty="You have made no calls.")


def _show(arguments: Namespace) -> None:
    job = Session(arguments).reader.get(route("/api/jobs/{}", arguments.job))
    more: results.Columns = {
        "Held": lambda job: f"${prices.usd(job['credits_reserved'])}" if job["credits_reserved"] else None,
        "Agent": "agent_id",
        "Deadline": "deadline_at",
        "Code": "code",
        "Error": "error",
    }
    results.fields(arguments, job, {**_COLUMNS, **more}, "output")


def _wait(arguments: Namespace) -> Exit | None:
    reader = Session(arguments).reader
    job = waiting.until_done(reader, reader.get(route("/api/jobs/{}", arguments.job)))
    return waiting.conclude(job, as_json=arguments.json)
