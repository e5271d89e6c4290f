"""Approvals: a call above its budget's threshold waits for the owner's yes, and then passes once."""

from contextlib import suppress
from typing import Literal

from toolbooth import clock, ids, throttle
from toolbooth.budgets import budgets
from toolbooth.errors import Conflict, Forbidden, NotFound
from toolbooth.money import format_usd
from toolbooth.paging import Page, Position
from toolbooth.storage import table, writes
from toolbooth.storage.indexes import CROSS, LIST
from toolbooth.storage.payloads import Payload
from toolbooth.storage.records import Filing, Key, Record, Value, discard_after, due, retained
from toolbooth.storage.writes import Stale, Write
from toolbooth.webhooks import outbox
from toolbooth.webhooks.subscriptions import Event, Subscriptions, Topic

Status = Literal["pending", "approved", "denied", "used", "expired"]
Kind = Literal["call", "step", "workflow", "credential"]
"""A call or a workflow's step that waits, a workflow to add to a budget, or a credential to store."""

LIFETIME_MS = clock.DAY
"""How long a request waits, and then how long its answer holds."""

REQUESTS_PER_HOUR = 100
PREVIEW_LENGTH = 500
MAX_WARNINGS = 20


class Subject(Value):
    """Exactly what is approved. A call that differs in any of these needs its own approval."""

    account_id: str
    agent_id: str
    tool_id: str
    tool_ref: str
    input_digest: str
    price_micros: int
    kind: Kind = "call"
    budget_id: str | None = None
    price_note: str | None = None
    """If the price is an upper bound: that it is one, and what would lower it."""
    warnings: tuple[str, ...] = ()
    """What went amiss in the run that asks, such as an expression that came to nothing."""

    @property
    def digest(self) -> str:
        return ids.digest(f"{self.agent_id} {self.tool_id} {self.input_digest} {self.price_micros}")


class Approval(Subject, Record):
    UNSAID = ("warnings",)

    id: str
    input: Payload
    input_preview: str
    status: Status = "pending"
    expires_ms: int
    job_id: str | None = None

    @property
    def key(self) -> Key:
        return _key(self.id)

    @property
    def filing(self) -> Filing:
        name = f"APPROVALS#{self.account_id}"
        lists = LIST.file(name, self.id) | CROSS.file(f"{name}#{self.status}", self.id)
        if self.status in ("pending", "approved"):
            return lists | due(self.key, self.expires_ms)
        return lists | retained(self.expires_ms)

    @property
    def in_force(self) -> bool:
        return self.status != "used" and clock.now_ms() < self.expires_ms

    @property
    def current_status(self) -> Status:
        return "expired" if self.status in ("pending", "approved") and not self.in_force else self.status


class Latest(Record):
    """Leads from a subject to its latest approval, so that asking again opens no second one."""

    subject_digest: str
    approval_id: str

    @property
    def key(self) -> Key:
        return _latest_key(self.subject_digest)

    @property
    def filing(self) -> Filing:
        return discard_after(ids.made_ms(self.approval_id) + 2 * LIFETIME_MS)


class Unapproved(Forbidden):
    """The call needs a yes that it does not have. `ask` says why, and opens the request if there is none."""

    def __init__(self, subject: Subject) -> None:
        super().__init__("This call needs approval from the agent's owner.", code="approval_required")
        self.subject = subject


def use(subject: Subject, job_id: str) -> Write:
    """Commit this with the job's hold."""
    approval = _latest(subject)
    if approval is None or approval.current_status != "approved":
        raise Unapproved(subject)
    return _from("approved", approval.but(status="used", job_id=job_id), Unapproved(subject))


def ask(subject: Subject, input_text: str, subscriptions: Subscriptions) -> Forbidden:
    """The refusal for an unapproved call, which names the request that its owner must answer."""
    approval = request(subject, input_text, subscriptions)
    if approval.status == "denied":
        return Forbidden("The owner has denied this call.", code="approval_denied", approval_id=approval.id)
    cost = f", at ${format_usd(subject.price_micros)}," if subject.price_micros else ""
    refusal = Forbidden(
        f"This call{cost} needs approval from the agent's owner, who has been asked. Make the same call "
        "again once they have said yes.",
        code="approval_required",
        approval_id=approval.id,
    )
    return refusal.of_a_bound(subject.price_note) if subject.price_note else refusal


def request(
    subject: Subject, input_text: str, subscriptions: Subscriptions, lifetime_ms: int = LIFETIME_MS
) -> Approval:
    """The request that is in force for this subject. If there is none, it is opened."""
    while not ((approval := _latest(subject)) and approval.in_force):
        with suppress(Stale):  # A racing call has opened it.
            _open(subject, input_text, subscriptions, approval, lifetime_ms)
    return approval


def consume(account_id: str, approval_id: str) -> None:
    _move(get(account_id, approval_id), "approved", "used")


def withdraw(account_id: str, approval_id: str) -> None:
    _move(get(account_id, approval_id), "pending", "expired", expires_ms=clock.now_ms())


def decide(approval: Approval, *, approve: bool) -> Approval:
    too_late = Conflict("This request has been answered already, or has expired.", code="already_decided")
    if not approval.in_force:
        raise too_late
    decided = approval.but(
        status="approved" if approve else "denied", expires_ms=clock.now_ms() + LIFETIME_MS
    )
    effects = []
    if approve and approval.kind in ("workflow", "credential"):  # Nothing will come back to use it.
        decided = decided.but(status="used")
        effects = (
            budgets.allow_workflow(approval.account_id, approval.budget_id, approval.tool_id)
            if approval.kind == "workflow"
            else []
        )
    writes.commit(_from("pending", decided, too_late), *effects)
    return decided


def expire(key: Key) -> None:
    approval = table.require(Approval, key)
    if approval.current_status != approval.status:
        _move(approval, approval.status, "expired")


def get(account_id: str, approval_id: str) -> Approval:
    approval = table.get(Approval, _key(approval_id))
    if approval is None or approval.account_id != account_id:
        raise NotFound("There is no such approval.")
    return approval


def page(account_id: str, status: Status | None, position: Position) -> Page[Approval]:
    if status:
        return CROSS.page(Approval, [f"APPROVALS#{account_id}#{status}"], position)
    return LIST.page(Approval, [f"APPROVALS#{account_id}"], position)


def _open(
    subject: Subject,
    input_text: str,
    subscriptions: Subscriptions,
    previous: Approval | None,
    lifetime_ms: int,
) -> None:
    throttle.spend("requests for approval", subject.agent_id, limit=REQUESTS_PER_HOUR, window_ms=clock.HOUR)
    approval_id = ids.new_id()
    approval = Approval(
        **dict(subject),
        id=approval_id,
        input=Payload.store(input_text, approval_id),
        input_preview=input_text[:PREVIEW_LENGTH],
        expires_ms=clock.now_ms() + lifetime_ms,
    )
    latest = writes.put(
        Latest(subject_digest=subject.digest, approval_id=approval_id),
        when=f"{writes.ABSENT} OR #approval_id = :previous",
        values={"previous": previous.id if previous else ""},
    )
    deliveries = subscriptions.audience(Event.APPROVAL_REQUESTED).tell(
        approval_id=approval_id,
        kind=subject.kind,
        agent_id=subject.agent_id,
        tool=subject.tool_ref,
        price_usd=format_usd(subject.price_micros),
        **({"price_note": subject.price_note} if subject.price_note else {}),
        expires_at=clock.iso(approval.expires_ms),
    )
    deliveries += subscriptions.notify(Topic.APPROVAL, approval_id=approval_id)
    outbox.commit(deliveries, latest, writes.put(approval))


def _latest(subject: Subject) -> Approval | None:
    latest = table.get(Latest, _latest_key(subject.digest))
    if latest is None:
        return None
    approval = table.get(Approval, _key(latest.approval_id))
    if approval is None:  # DynamoDB deletes old items in no particular order.
        with suppress(Stale):
            writes.commit(
                writes.delete(latest.key, when="#approval_id = :id", values={"id": latest.approval_id})
            )
    return approval


def _move(approval: Approval, before: Status, after: Status, **changes: int) -> None:
    with suppress(Stale):
        writes.commit(_from(before, approval.but(status=after, **changes), Stale()))


def _from(status: Status, approval: Approval, otherwise: Exception) -> Write:
    return writes.put(approval, when="#status = :before", values={"before": status}, otherwise=otherwise)


def _key(approval_id: str) -> Key:
    return Key(f"APPROVAL#{approval_id}", "APPROVAL")


def _latest_key(subject_digest: str) -> Key:
    return Key(f"APPROVAL_OF#{subject_digest}", "LATEST")
