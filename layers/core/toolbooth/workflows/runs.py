"""Runs, and the state of each of their steps. The table is the truth about a run, and never its execution."""

from typing import Literal

from toolbooth import clock
from toolbooth.budgets.policies import Allowance
from toolbooth.errors import Conflict, NotFound
from toolbooth.hosting.progress import Progress
from toolbooth.paging import Page, Position, every
from toolbooth.settings import settings
from toolbooth.storage import executions, table, writes
from toolbooth.storage.indexes import LIST
from toolbooth.storage.payloads import Payload
from toolbooth.storage.records import Filing, Key, Record, due, retained
from toolbooth.storage.writes import Write
from toolbooth.telemetry import logger
from toolbooth.vault.held import Slot

Status = Literal["queued", "running", "succeeded", "failed", "cancelled"]

GRACE_MS = clock.MINUTE
"""How late an execution may be, before the sweeper takes it for dead."""
MAX_NAMED = 8
"""Of one step's empty expressions, in its run's warnings."""


class Run(Record):
    id: str
    account_id: str
    agent_id: str
    workflow_id: str
    base_url: str
    definition: Payload
    prompt: Payload
    """JSON text, as all its payloads are."""
    metadata: Payload
    history: Payload | None = None
    """The conversation that an embed's visitor has had so far."""
    model: str | None = None
    session_id: str | None = None
    allowance: Allowance | None = None
    callback_url: str | None = None
    signing: Slot
    endpoint_run: Key | None = None
    """If it runs an agent endpoint in async mode: its line in that endpoint's history."""
    price_job_id: str | None = None
    deadline_ms: int | None = None

    status: Status = "queued"
    step: int = 0
    step_count: int
    spent_micros: int = 0
    response: Payload | None = None
    error_code: str | None = None
    error_message: str | None = None
    delivery_id: str | None = None
    warnings: list[str] = []
    """Those of all its steps."""

    generation: int = 0
    """Only the execution of this number may advance it."""
    restarts: int = 0
    """Since it last moved."""
    revision: int = 0
    overdue_ms: int
    created_ms: int
    updated_ms: int
    started_ms: int | None = None
    completed_ms: int | None = None

    @property
    def key(self) -> Key:
        return key(self.id)

    @property
    def filing(self) -> Filing:
        listed = {} if self.endpoint_run else LIST.file(f"RUNS#{self.workflow_id}", self.id)
        return listed | (
            due(self.key, self.overdue_ms) if self.completed_ms is None else retained(self.completed_ms)
        )

    @property
    def is_live(self) -> Write:
        """A condition for anything that it spends."""
        ended = Conflict("The run has ended.", code="run_ended")
        return writes.check(
            self.key, when="#status = :running", values={"running": "running"}, otherwise=ended
        )

    def warned_by(self, state: "StepState") -> "Run":
        return self.but(warnings=list(dict.fromkeys([*self.warnings, *state.run_warnings])))

    def revised(self) -> tuple["Run", Write]:
        """The write raises `Stale` if the run has changed since it was read."""
        run = self.but(revision=self.revision + 1, updated_ms=clock.now_ms())
        return run, writes.put(run, when="#revision = :read", values={"read": self.revision})


class StepState(Record):
    UNSAID = ("empty_expressions",)

    run_id: str
    number: int
    id: str
    type: str
    status: Literal["running", "waiting", "succeeded", "skipped", "failed"] = "running"
    started_ms: int
    finished_ms: int | None = None
    output: Payload | None = None
    progress: Payload | None = None
    """An agent step's."""
    job_id: str | None = None
    approval_id: str | None = None
    spent_micros: int = 0
    warnings: list[str] = []
    """Why an agent step was missing tools."""
    empty_expressions: list[str] = []
    """Those that came to nothing."""

    @property
    def key(self) -> Key:
        return step_key(self.run_id, self.number)

    @property
    def filing(self) -> Filing:
        return retained(self.started_ms + 30 * clock.DAY)

    @property
    def run_warnings(self) -> list[str]:
        """What it adds to its run's. A run holds those of 100 steps, so this is kept short."""
        if not (empty := self.empty_expressions):
            return self.warnings
        named = ", ".join(each if len(each) <= 100 else f"{each[:99]}…" for each in empty[:MAX_NAMED])
        more = f" and {len(empty) - MAX_NAMED} more" if empty[MAX_NAMED:] else ""
        return [*self.warnings, f"In step {self.id}, {named}{more} came to nothing."]

    def load_progress(self) -> Progress | None:
        return Progress.model_validate_json(self.progress.load()) if self.progress else None


def key(run_id: str) -> Key:
    return Key(f"RUN#{run_id}", "RUN")


def step_key(run_id: str, number: int) -> Key:
    return Key(f"RUN#{run_id}", f"STEP#{number:03}")


def find(run_id: str) -> Run | None:
    return table.get(Run, key(run_id))


def get(account_id: str, run_id: str, **required: str) -> Run:
    """`required` are more of its fields that must match."""
    run = find(run_id)
    if run is None or not {"account_id": account_id, **required}.items() <= dict(run).items():
        raise NotFound("There is no such run.", code="run_not_found")
    return run


def steps(run: Run) -> list[StepState]:
    return list(
        every(lambda position: table.page(StepState, run.key.pk, "STEP#", position, newest_first=False))
    )


def progress(run: Run) -> Progress | None:
    """Of an endpoint's run, whose one step is an agent's."""
    state = table.get(StepState, step_key(run.id, 0))
    return state.load_progress() if state else None


def page(workflow_id: str, position: Position) -> Page[Run]:
    return LIST.page(Run, [f"RUNS#{workflow_id}"], position)


def execute(run: Run) -> None:
    """Start the execution of a run that has been stored."""
    try:
        executions.start(
            settings().workflow_machine,
            f"{run.id}-{run.generation}",
            run_id=run.id,
            generation=run.generation,
            price_job_id=run.price_job_id or "",
        )
    except Exception:  # The run stands, so whoever triggered it must still learn of it.
        logger.exception("The execution did not start, so it is left to the sweeper", run_id=run.id)
