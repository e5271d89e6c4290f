"""Bundles: tools and workflows, grouped for one embed."""

from collections.abc import Mapping
from typing import Any

from toolbooth import ids
from toolbooth.catalog import listings
from toolbooth.errors import Invalid, NotFound
from toolbooth.paging import Page, Position
from toolbooth.storage import table, writes
from toolbooth.storage.records import Key, Record
from toolbooth.workflows import workflows
from toolbooth.workspaces import strangers


class Bundle(Record):
    id: str
    account_id: str
    name: str
    description: str | None = None
    tools: list[str] = []
    workflows: list[str] = []

    @property
    def key(self) -> Key:
        return _key(self.account_id, self.id)


def create(account_id: str, fields: Mapping[str, Any]) -> Bundle:
    bundle = Bundle(id=ids.new_id(), account_id=account_id, **_checked(account_id, fields))
    writes.commit(writes.create(bundle))
    return bundle


def change(bundle: Bundle, fields: Mapping[str, Any]) -> Bundle:
    checked = _checked(bundle.account_id, fields)
    if checked:
        writes.commit(writes.assign(bundle.key, checked, otherwise=_missing()))
    return bundle.but(**checked)


def delete(account_id: str, bundle_id: str) -> None:
    writes.commit(writes.delete(_key(account_id, bundle_id), otherwise=_missing()))


def get(account_id: str, bundle_id: str) -> Bundle:
    bundle = table.get(Bundle, _key(account_id, bundle_id))
    if bundle is None:
        raise _missing()
    return bundle


def page(account_id: str, position: Position) -> Page[Bundle]:
    return table.page(Bundle, f"ACCOUNT#{account_id}", "BUNDLE#", position)


def _checked(account_id: str, fields: Mapping[str, Any]) -> dict[str, Any]:
    checked = dict(fields)
    if "tools" in fields:
        checked["tools"] = listings.refs_of(fields["tools"], "tools", account_id)
        for ref in checked["tools"]:
            strangers.require_may_offer(account_id, listings.open_to(account_id, ref), field="tools")
    if "workflows" in fields:
        checked["workflows"] = [
            each.id for each in workflows.existing(account_id, list(dict.fromkeys(fields["workflows"])))
        ]
        if unknown := {*fields["workflows"]} - {*checked["workflows"]}:
            raise Invalid(f"You have no workflow {min(unknown)}.", field="workflows")
    return checked


def _missing() -> NotFound:
    return NotFound("There is no such bundle.")


def _key(account_id: str, bundle_id: str) -> Key:
    return Key(f"ACCOUNT#{account_id}", f"BUNDLE#{bundle_id}")
