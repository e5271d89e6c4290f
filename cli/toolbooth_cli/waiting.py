"""Waiting for a job, and telling how it ended."""

import itertools
import time

from toolbooth_cli import prices, terminal
from toolbooth_cli.api import Api, Json, route
from toolbooth_cli.problems import Exit, Problem

_FRAME_SECONDS = 0.1
_LONGEST_PAUSE_SECONDS = 5


def until_done(api: Api, job: Json) -> Json:
    """It polls after a fifth of the time waited so far: soon for a quick job, and seldom for a slow one."""
    started, due, frames = time.monotonic(), 2 * _FRAME_SECONDS, itertools.cycle("|/-\\")
    estimate = f" of about {job['estimated_seconds']} s" if job["estimated_seconds"] else ""
    try:
        with terminal.progress() as show:
            while job["status"] == "pending":
                waited = time.monotonic() - started
                show(f"{next(frames)} Waiting for {job['tool']}: {waited:.0f} s{estimate}")
                time.sleep(_FRAME_SECONDS)
                if waited >= due:
                    job = api.get(route("/api/jobs/{}", job["job_id"]))
                    due = waited + min(max(waited / 5, _FRAME_SECONDS), _LONGEST_PAUSE_SECONDS)
    except KeyboardInterrupt:
        raise Problem("Stopped waiting.", Exit.INTERRUPTED, hint=_how_to_resume(job)) from None
    except Problem as problem:
        problem.hint = _how_to_resume(job)
        raise
    return job


def conclude(job: Json, *, as_json: bool) -> Exit | None:
    """Print the output alone on standard output, so that it can be piped."""
    cost = f"Job {job['job_id']} cost ${prices.usd(job['credits_used'])}."
    if as_json:
        terminal.print_json(job)
    elif job["status"] == "success":
        terminal.print_json(job["output"])
        terminal.note(cost)
    elif job["status"] == "pending":
        terminal.say(job["job_id"])
        terminal.note(_how_to_resume(job))
    if job["status"] in ("failed", "timeout"):
        raise Problem(f"{job['tool']}: {job['error']} ({job['code']})", Exit.JOB_FAILED, hint=cost)
    return Exit.PENDING if job["status"] == "pending" else None


def _how_to_resume(job: Json) -> str:
    return f"The job goes on. For its result, run: toolbooth jobs wait {job['job_id']}"
