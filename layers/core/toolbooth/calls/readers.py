"""Which jobs an agent may read: all of its account's, unless its budget says `own_jobs_only`."""

from toolbooth.accounts.callers import Caller
from toolbooth.calls import jobs
from toolbooth.calls.jobs import Job
from toolbooth.paging import Page, Position

MAX_PAGES_SEARCHED = 10


def job(caller: Caller, job_id: str) -> Job:
    agent_id = caller.agent.id if caller.budget.own_jobs_only else None
    return jobs.get(job_id, account_id=caller.account.id, agent_id=agent_id)


def page(caller: Caller, position: Position) -> Page[Job]:
    """Jobs are listed by account, so a page of one agent's can be short although more follow."""
    if not caller.budget.own_jobs_only:
        return jobs.of_caller(caller.account.id, position)
    own: list[Job] = []
    cursor = position.cursor
    for _ in range(MAX_PAGES_SEARCHED):
        found = jobs.of_caller(caller.account.id, Position(cursor))
        own += [each for each in found.items if each.agent_id == caller.agent.id]
        if len(own) > position.limit:
            return Page(own[: position.limit], own[position.limit - 1].id)
        if (cursor := found.next_cursor) is None:
            break
    return Page(own, cursor)
