"""Smart webhooks: a URL at which another service's signed events start a workflow."""

from collections.abc import Mapping
from typing import Any

from toolbooth import ids
from toolbooth.accounts import agents, callers
from toolbooth.accounts.accounts import Account
from toolbooth.errors import Conflict, NotFound, blaming
from toolbooth.paging import Page, Position
from toolbooth.storage import table, writes
from toolbooth.storage.indexes import LIST
from toolbooth.storage.records import Filing, Key, Record
from toolbooth.storage.writes import Write
from toolbooth.vault.held import Slot
from toolbooth.webhooks import signatures
from toolbooth.workflows import senders, triggers, workflows
from toolbooth.workflows.runs import Run
from toolbooth.workflows.senders import Header, Source
from toolbooth.workflows.triggers import Trigger


class SmartWebhook(Record):
    id: str
    account_id: str
    slug: str
    source: Source
    workflow_id: str
    agent_id: str

    @property
    def key(self) -> Key:
        return _key(self.slug)

    @property
    def filing(self) -> Filing:
        return LIST.file(f"SMART_WEBHOOKS#{self.account_id}", self.id)

    @property
    def slot(self) -> Slot:
        return Slot(account_id=self.account_id, holder_id=self.id, purpose="sender")


def create(account: Account, fields: Mapping[str, Any]) -> SmartWebhook:
    given = {**fields, "agent_id": fields.get("agent_id") or account.default_agent_id}
    hook = SmartWebhook(id=ids.new_id(), account_id=account.id, **given)
    taken = Conflict(f"The slug {hook.slug} is taken.", code="slug_taken", field="slug")
    writes.commit(writes.create(hook, otherwise=taken), *_checked(hook, given))
    return hook


def change(hook: SmartWebhook, fields: Mapping[str, Any]) -> SmartWebhook:
    hook = hook.but(**{name: value for name, value in fields.items() if name != "secret"})
    writes.commit(
        writes.put(hook, when="#id = :id", values={"id": hook.id}, otherwise=_missing()),
        *_checked(hook, fields),
    )
    return hook


def delete(hook: SmartWebhook) -> None:
    writes.commit(
        writes.delete(hook.key, when="#id = :id", values={"id": hook.id}, otherwise=_missing()),
        hook.slot.empty(),
    )


def get(account_id: str, slug_or_id: str) -> SmartWebhook:
    hook = table.get(SmartWebhook, _key(slug_or_id))
    if hook is None or hook.account_id != account_id:
        found = LIST.page(
            SmartWebhook, [f"SMART_WEBHOOKS#{account_id}"], Position(limit=1), prefix=slug_or_id
        ).items
        hook = next((each for each in found if each.id == slug_or_id), None)
    if hook is None:
        raise _missing()
    return hook


def page(account_id: str, position: Position) -> Page[SmartWebhook]:
    return LIST.page(SmartWebhook, [f"SMART_WEBHOOKS#{account_id}"], position)


def receive(slug: str, header: Header, body: bytes, base_url: str) -> tuple[Run | None, bool]:
    """The run, and whether it is new. GitHub's greeting starts none."""
    hook = table.get(SmartWebhook, _key(slug))
    if hook is None:
        raise _missing()
    got = senders.verified(hook.source, hook.slot.open(), header, body)
    if (hook.source, got.event) == ("github", "ping"):
        return None, False
    metadata = {
        "source": hook.source,
        "event": got.event,
        "delivery_id": got.delivery_id,
        "payload": got.payload,
    }
    given = Trigger(got.text, base_url, metadata, request_id=f"{hook.id} {got.delivery_id}")
    caller = callers.of_agent(hook.account_id, hook.agent_id)
    return triggers.trigger(caller, workflows.get(hook.account_id, hook.workflow_id), given)


def _checked(hook: SmartWebhook, fields: Mapping[str, Any]) -> list[Write]:
    if "workflow_id" in fields:
        with blaming("workflow_id"):
            workflows.get(hook.account_id, hook.workflow_id)
    if "agent_id" in fields:
        with blaming("agent_id"):
            agents.get(hook.account_id, hook.agent_id)
    if "secret" in fields and hook.source == "standard":
        signatures.key_of(fields["secret"])
    return [hook.slot.fill(fields["secret"])] if "secret" in fields else []


def _missing() -> NotFound:
    return NotFound("There is no such smart webhook.")


def _key(slug: str) -> Key:
    return Key(f"SMART_WEBHOOK#{slug}", "SMART_WEBHOOK")
