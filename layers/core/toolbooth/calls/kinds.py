"""The two seams of a call: its *payer*, who is charged, and its *executor*, which does the work.

Each kind is one class, in the file of its name under `payers/` or `executors/`. An instance serves one
request. Its class methods say what becomes of a stored job, which a callback or the sweeper may be ending.
"""

from abc import abstractmethod
from dataclasses import dataclass
from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any, ClassVar, Generic, Protocol, TypeVar, cast

from toolbooth import money
from toolbooth.calls.exchanges import Exchange
from toolbooth.calls.outcomes import Failure, Outcome
from toolbooth.catalog.terms import MAX_WAIT_SECONDS as MAX_WAIT_SECONDS
from toolbooth.errors import Refusal, Unavailable
from toolbooth.ledger.holds import Charge
from toolbooth.settings import settings
from toolbooth.storage.writes import Write

if TYPE_CHECKING:
    from toolbooth.calls.jobs import Job
    from toolbooth.calls.orders import Order
    from toolbooth.catalog.health import Counts
    from toolbooth.catalog.terms import Listing
    from toolbooth.mcp.tools import Result


@dataclass(frozen=True)
class Receipt:
    job: "Job"
    balance_micros: int
    """What this call left. It does not show the calls that ran beside it. A guest has none."""
    replayed: bool = False


class Billing(Protocol):
    """How a payer's jobs are charged, counted and kept. The defaults are those of an account."""

    kind: ClassVar[str]
    has_history: ClassVar[bool] = True
    """Its jobs are listed for their caller."""
    is_brief: ClassVar[bool] = False
    """Its jobs and their outputs are kept only for a day."""
    holds_credit: ClassVar[bool] = True
    """Or else its jobs only count against caps."""
    pays_in_part: ClassVar[bool] = True
    """Or else it pays the whole of a price that is a maximum."""
    if_interrupted: ClassVar[str] = "Nothing was charged"

    @classmethod
    def caller_id(cls, job: "Job") -> str:
        """As the provider knows the caller: a UUID."""
        return job.account_id

    @classmethod
    def charge(cls, due: Charge) -> Charge:
        """What is charged, of what the executor says is due."""
        return due

    @classmethod
    def spent_micros(cls, job: "Job") -> int:
        """What an ended job counts against the caps."""
        return job.charge.micros

    @classmethod
    def counted(cls, job: "Job", counts: "Counts") -> "Counts | None":
        """What an ended job adds to its tool's figures and its caller's usage, if anything."""
        return counts

    @classmethod
    def on_ending(cls, job: "Job", final: "Job") -> list[Write]:
        """More writes for the transaction that ends the job."""
        return []

    @classmethod
    def on_sweeping(cls, job: "Job") -> list[Write] | None:
        """More writes for ending a job that is overdue, or None if it must be left for now."""
        return []


class Payer(Billing, Protocol):
    @property
    def buyer_id(self) -> str | None:
        """The account whose private tools it may call, with those that are shared with that account."""
        return None

    def require_allowed(self, listing: "Listing") -> None:
        """It is asked before the input is looked at."""
        return

    @abstractmethod
    def reserve(self, order: "Order", listing: "Listing", callback_token: str | None) -> Receipt:
        """Store a pending job, and in the same transaction secure what will pay for it."""

    @abstractmethod
    def earlier(self, order: "Order") -> Receipt | None:
        """The job that this same order made before."""

    def answer(self, refusal: Refusal, order: "Order") -> Refusal:
        """What its caller is told of a refusal."""
        return refusal

    def collect(self, reserved: Receipt, job: "Job") -> Receipt:
        """The last word on a job that has ended, or been accepted."""
        return Receipt(job, 0)


class Work(Protocol):
    """What an executor's jobs cost, and who earns it. The defaults are those of a listed tool."""

    kind: ClassVar[str]
    is_tool: ClassVar[bool] = True
    """A budget's allowlist applies to it, and webhooks hear of its end."""
    is_sold: ClassVar[bool] = True
    """A provider earns from it, and sees it among their sales."""
    callers_fault: ClassVar[Failure] = Failure.REJECTED_INPUT
    """The one failure for which a part of the price is charged."""

    @classmethod
    def mended(cls, order: "Order", listing: "Listing") -> "Order | None":
        """The order with an input that fits the schema. With None, the input must fit as it was sent."""
        return None

    @classmethod
    def may_keep_input(cls, job: "Job") -> bool:
        """Whether its input is stored with it, under a budget that keeps inputs."""
        return True

    @classmethod
    def wait_seconds(cls, job: "Job") -> int:
        """How long its request may be running."""
        return min(job.timeout_seconds, MAX_WAIT_SECONDS)

    @classmethod
    def due(cls, job: "Job", percent: int) -> Charge:
        """For this much of its price."""
        used_micros = job.price_micros if job.cost_micros is None else job.cost_micros
        micros = money.percent_of(used_micros, percent, step_micros=money.PRICE_STEP_MICROS)
        # Calling one's own tool earns nothing: it would turn free credit into cash.
        earns = cls.is_sold and job.account_id != job.provider_id
        fee_micros = money.percent_of(micros, settings().platform_fee_percent if earns else 100)
        return Charge(provider_micros=micros - fee_micros, fee_micros=fee_micros)

    @classmethod
    def on_ending(cls, job: "Job", final: "Job") -> list[Write]:
        """More writes for the transaction that ends the job."""
        return []

    @classmethod
    def as_content(cls, output: Any) -> "Result | None":
        """An output as MCP's content, if it is more than JSON text."""
        return None


class Executor(Work, Protocol):
    callback_token: str | None = None
    """With one, it may answer `Accepted`, and the result may come by callback."""

    @abstractmethod
    def __init__(self, listing: "Listing") -> None:
        """Fetch whatever could be missing. Nothing is reserved yet, so a failure strands no hold."""

    def prepare(self, order: "Order") -> None:
        """Refuse an input that fits the schema, and yet cannot be sent. This too comes before reserving."""
        return

    @abstractmethod
    def run(self, job: "Job", order: "Order") -> Outcome: ...

    def exchange(self, job: "Job", order: "Order") -> Exchange:
        """Run it, and tell its seller what was sent and received."""
        return Exchange({}, None, self.run(job, order))


Kind = TypeVar("Kind", bound=type[Billing] | type[Work])


class Kinds(Generic[Kind]):
    """A kind's file is loaded when its name is first met, so no list has to name it."""

    def __init__(self, package: str) -> None:
        self._package = package
        self._known: dict[str, Kind] = {}

    def add(self, kind: Kind) -> None:
        self._known[kind.kind] = kind

    def __getitem__(self, name: str) -> Kind:
        if name not in self._known and find_spec(module := f"{self._package}.{name}"):
            import_module(module)
        if name not in self._known:
            raise Unavailable(f"This needs a newer Toolbooth, which knows the kind {name!r}.")
        return self._known[name]


PAYERS = Kinds[type[Billing]]("toolbooth.calls.payers")
EXECUTORS = Kinds[type[Work]]("toolbooth.calls.executors")


def executor_for(listing: "Listing") -> Executor:
    kind = cast(type[Executor], EXECUTORS[listing.executor_kind])
    return kind(listing)
