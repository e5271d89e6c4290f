"""What an audit stores: checkpoints between its requests, and notes for the next audit. Any can be lost."""

from contextlib import suppress
from typing import TypeVar

from pydantic import BaseModel

from toolbooth import clock, ids
from toolbooth.errors import Invalid, NotFound
from toolbooth.storage import table, writes
from toolbooth.storage.payloads import Payload
from toolbooth.storage.records import Filing, Key, Record, discard_after

M = TypeVar("M", bound=BaseModel)


class Checkpoint(Record):
    id: str
    report: Payload

    @property
    def key(self) -> Key:
        return _checkpoint_key(self.id)

    @property
    def filing(self) -> Filing:
        return discard_after(ids.made_ms(self.id) + clock.DAY)


class Note(Record):
    """A subject has one note of each kind."""

    subject_id: str
    kind: str
    text: Payload

    @property
    def key(self) -> Key:
        return _note_key(self.subject_id, self.kind)


def write(subject_id: str, note: BaseModel) -> None:
    text = Payload.store(note.model_dump_json(), subject_id)
    writes.commit(writes.put(Note(subject_id=subject_id, kind=type(note).__name__, text=text)))


def read(subject_id: str, kind: type[M]) -> M | None:
    if note := table.get(Note, _note_key(subject_id, kind.__name__)):
        with suppress(NotFound):  # A long one is in the bucket, which does not keep it for ever.
            return kind.model_validate_json(note.text.load())
    return None


def checkpoint(report: str) -> str:
    """Gives its cursor."""
    cursor = ids.new_id()
    writes.commit(writes.put(Checkpoint(id=cursor, report=Payload.store(report, cursor))))
    return cursor


def at_checkpoint(cursor: str) -> str:
    found = table.get(Checkpoint, _checkpoint_key(cursor))
    if found is None:
        raise Invalid("This cursor is unknown or over a day old. Start the audit again.", field="cursor")
    return found.report.load()


def _checkpoint_key(cursor: str) -> Key:
    return Key(f"AUDIT#{cursor}", "CHECKPOINT")


def _note_key(subject_id: str, kind: str) -> Key:
    return Key(f"AUDITED#{subject_id}", f"NOTE#{kind}")
