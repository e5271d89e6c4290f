"""What an embed's owner can read of its conversations. A visitor's chat remembers less: see `visitors`."""

from contextlib import suppress

from toolbooth import ids
from toolbooth.embeds.embeds import Embed
from toolbooth.errors import NotFound
from toolbooth.paging import Page, Position
from toolbooth.storage import aws, table, writes
from toolbooth.storage.indexes import LIST
from toolbooth.storage.records import Filing, Key, Record, retained
from toolbooth.storage.writes import Stale, Write
from toolbooth.workflows import reports, runs
from toolbooth.workflows.runs import Run

KEPT_LENGTH = 8000
"""Of a message, an answer or an error."""
OPENING_LENGTH = 200


class Exchange(Record):
    """A visitor's message, and what came of it."""

    id: str
    embed_id: str
    conversation_id: str
    message: str
    answer: str | None = None
    error: str | None = None
    tools: list[str] = []
    spent_micros: int = 0
    """Less that of its `unfinished_runs`."""
    run_id: str | None = None
    """The run whose response is its answer."""
    unfinished_runs: list[str] = []
    """Those that had not ended when it was stored. The visitor may have left, so they are read afresh."""

    @property
    def key(self) -> Key:
        return Key(_partition(self.embed_id, self.conversation_id), f"EXCHANGE#{self.id}")

    @property
    def filing(self) -> Filing:
        return _retained(self.id)


class Transcript(Record):
    """A conversation's totals."""

    id: str
    embed_id: str
    opening: str
    first_id: str
    last_id: str
    message_count: int = 0
    spent_micros: int = 0
    unfinished_runs: list[str] = []
    revision: int = 0

    @property
    def key(self) -> Key:
        return _key(self.embed_id, self.id)

    @property
    def filing(self) -> Filing:
        return LIST.file(f"TRANSCRIPTS#{self.embed_id}", self.last_id) | _retained(self.last_id)

    def revised(self) -> Write:
        """It raises `Stale` if the record has changed since it was read."""
        unchanged = f"{writes.ABSENT} OR #revision = :read"
        return writes.put(
            self.but(revision=self.revision + 1), when=unchanged, values={"read": self.revision}
        )


def add(exchange: Exchange) -> None:
    exchange = exchange.but(
        **{name: _cut(getattr(exchange, name)) for name in ("message", "answer", "error")}
    )
    new = Transcript(
        id=exchange.conversation_id,
        embed_id=exchange.embed_id,
        opening=exchange.message[:OPENING_LENGTH],
        first_id=exchange.id,
        last_id=exchange.id,
    )
    for _ in aws.attempts("transcript"):
        before = table.get(Transcript, new.key) or new
        after = before.but(
            last_id=max(before.last_id, exchange.id),
            message_count=before.message_count + 1,
            spent_micros=before.spent_micros + exchange.spent_micros,
            unfinished_runs=[*before.unfinished_runs, *exchange.unfinished_runs],
        )
        with suppress(Stale):  # The visitor has sent two at once.
            writes.commit(after.revised(), writes.put(exchange))
            return


def finish(embed: Embed, conversation_id: str, run: Run) -> None:
    """Add a run that has ended to the totals. This only spares a list from reading it."""
    found = table.get(Transcript, _key(embed.id, conversation_id))
    if found and run.id in found.unfinished_runs:
        others = [each for each in found.unfinished_runs if each != run.id]
        with suppress(Stale):
            writes.commit(
                found.but(
                    spent_micros=found.spent_micros + run.spent_micros, unfinished_runs=others
                ).revised()
            )


def page(embed: Embed, position: Position) -> Page[Transcript]:
    """The latest to have had a message comes first."""
    found = LIST.page(Transcript, [f"TRANSCRIPTS#{embed.id}"], position)
    return Page(_totalled(found.items), found.next_cursor)


def get(embed: Embed, conversation_id: str) -> Transcript:
    found = table.get(Transcript, _key(embed.id, conversation_id))
    if found is None:
        raise NotFound("This embed has no such conversation.")
    return _totalled([found])[0]


def exchanges(transcript: Transcript, position: Position) -> Page[Exchange]:
    """Oldest first, each with what its runs have come to by now."""
    found = table.page(Exchange, transcript.key.pk, "EXCHANGE#", position, newest_first=False)
    late = _runs([run_id for each in found.items for run_id in each.unfinished_runs])

    def current(exchange: Exchange) -> Exchange:
        if run := late.get(exchange.run_id or ""):
            answer = reports.response_text(run) if run.status == "succeeded" else None
            exchange = exchange.but(answer=_cut(answer), error=run.error_message)
        return exchange.but(spent_micros=exchange.spent_micros + _spent(exchange.unfinished_runs, late))

    return Page(list(map(current, found.items)), found.next_cursor)


def _totalled(transcripts: list[Transcript]) -> list[Transcript]:
    late = _runs([run_id for each in transcripts for run_id in each.unfinished_runs])
    return [
        each.but(spent_micros=each.spent_micros + _spent(each.unfinished_runs, late)) for each in transcripts
    ]


def _runs(run_ids: list[str]) -> dict[str, Run]:
    return {run.id: run for run in table.get_all(Run, list(map(runs.key, run_ids)))}


def _spent(run_ids: list[str], known: dict[str, Run]) -> int:
    return sum(known[run_id].spent_micros for run_id in run_ids if run_id in known)


def _cut(text: str | None) -> str | None:
    if text is None or len(text) <= KEPT_LENGTH:
        return text
    return f"{text[:KEPT_LENGTH]}... [{len(text):,} characters]"


def _retained(exchange_id: str) -> Filing:
    return retained(ids.made_ms(exchange_id))


def _key(embed_id: str, conversation_id: str) -> Key:
    return Key(_partition(embed_id, conversation_id), "TRANSCRIPT")


def _partition(embed_id: str, conversation_id: str) -> str:
    return f"TRANSCRIPT#{embed_id}#{conversation_id}"
