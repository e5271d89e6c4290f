"""Jobs: one for each call, whatever the door. A job is pending, then final, and never changes again."""

import time
from typing import Literal

from toolbooth import clock, ids
from toolbooth.accounts.instances import Instance
from toolbooth.calls.outcomes import Failure
from toolbooth.errors import NotFound
from toolbooth.ledger.holds import Charge, Hold
from toolbooth.paging import Page, Position
from toolbooth.settings import settings
from toolbooth.storage import table
from toolbooth.storage.indexes import CROSS, LIST
from toolbooth.storage.payloads import Payload
from toolbooth.storage.records import Filing, Key, Record, discard_after, due, shard
from toolbooth.webhooks.subscriptions import Audience

MAX_WAIT_SECONDS = 60
"""How long a provider has to answer, or to say that it will call back."""

SETTLING_MS = 30 * clock.SECOND
"""How long after its wait a call may still be settling, before the sweeper takes it for dead."""

TIMER_SLACK_MS = 10 * clock.SECOND
"""How late a timeout's execution may be, before the sweeper does its work."""

PROVIDER_SHARDS = 8


class Job(Record):
    id: str
    account_id: str
    agent_id: str
    provider_id: str
    tool_id: str
    tool_ref: str
    price_micros: int
    timeout_seconds: int
    usual_timeout_seconds: int
    trial: bool = False
    """A provider's free test of their own tool."""
    hold: Hold | None = None
    budget_id: str | None = None
    """The budget whose caps the hold counts against."""
    callback_digest: str
    instance: Instance | None = None
    audience: Audience | None = None
    """The webhooks to tell when it ends. Noting them now saves settling a read."""

    accepted: bool = False
    estimated_seconds: int | None = None
    output_schema: Payload | None = None
    """As it was when the job was accepted: its callback is held to that."""

    status: Literal["pending", "success", "failed", "timeout"] = "pending"
    finished_ms: int | None = None
    charge: Charge = Charge()
    output: Payload | None = None
    failure: Failure | None = None
    error: str | None = None

    @property
    def key(self) -> Key:
        return key(self.id)

    @property
    def filing(self) -> Filing:
        provider_list = _provider_lists(self.provider_id)[shard(self.id, PROVIDER_SHARDS)]
        lists = LIST.file(f"JOBS#{self.account_id}", self.id) | CROSS.file(provider_list, self.id)
        if self.finished_ms is None:
            return lists | due(self.key, self.overdue_ms)
        return lists | discard_after(self.finished_ms + settings().job_retention_days * clock.DAY)

    @property
    def created_ms(self) -> int:
        return ids.made_ms(self.id)

    @property
    def deadline_ms(self) -> int:
        return self.created_ms + self.timeout_seconds * clock.SECOND

    @property
    def wait_seconds(self) -> int:
        return min(self.timeout_seconds, MAX_WAIT_SECONDS)

    @property
    def overdue_ms(self) -> int:
        """From when a job that is still pending can only have been left by a crash."""
        if self.accepted:
            return self.deadline_ms + TIMER_SLACK_MS
        return self.created_ms + self.wait_seconds * clock.SECOND + SETTLING_MS

    @property
    def latency_ms(self) -> int | None:
        return None if self.finished_ms is None else max(self.finished_ms - self.created_ms, 0)

    @property
    def refund_micros(self) -> int:
        return 0 if self.status == "pending" else self.price_micros - self.charge.micros

    def url(self, base_url: str) -> str:
        return f"{base_url}/api/jobs/{self.id}"


def key(job_id: str) -> Key:
    return Key(f"JOB#{job_id}", "JOB")


def get(job_id: str, *, account_id: str | None = None) -> Job:
    """With `account_id`, only a job of that account's."""
    job = table.get(Job, key(job_id))
    if job is None or account_id not in (None, job.account_id):
        raise NotFound("There is no such job.", code="job_not_found")
    return job


def wait_for(job: Job, seconds: int) -> Job:
    """The job once it has ended, or as it stands this long after its start."""
    pause_ms = 50
    while (
        job.status == "pending" and (left_ms := job.created_ms + seconds * clock.SECOND - clock.now_ms()) > 0
    ):
        time.sleep(min(pause_ms, left_ms) / clock.SECOND)
        pause_ms = min(pause_ms * 2, clock.SECOND)
        job = get(job.id)
    return job


def of_caller(account_id: str, position: Position) -> Page[Job]:
    return LIST.page(Job, [f"JOBS#{account_id}"], position)


def of_provider(account_id: str, position: Position) -> Page[Job]:
    return CROSS.page(Job, _provider_lists(account_id), position)


def _provider_lists(account_id: str) -> list[str]:
    return [f"SALES#{account_id}#{number}" for number in range(PROVIDER_SHARDS)]
