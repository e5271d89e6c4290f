"""Starting points for an endpoint, from the file beside this one."""

import tomllib
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, Literal

from toolbooth.errors import Invalid, Unavailable
from toolbooth.storage import table, writes
from toolbooth.storage.records import Key, Record, Value


class Template(Value):
    id: str
    name: str
    description: str
    type: Literal["agent", "webhook"]
    category: Literal["extractor", "actor", "pipeline"]
    system_prompt: str
    suggested_mcps: list[str] = []
    output_schema: dict[str, Any] | None = None

    @property
    def fields(self) -> dict[str, Any]:
        """Those of an endpoint that is made from it."""
        shape = {"output_schema": self.output_schema, "output_format": "json"} if self.output_schema else {}
        words = {name: getattr(self, name) for name in ("name", "description", "system_prompt")}
        return {**words, "agent_type": self.category, **shape}


class Uses(Record):
    template_id: str
    count: int = 0

    @property
    def key(self) -> Key:
        return Key("TEMPLATES", f"USES#{self.template_id}")


@cache
def every() -> dict[str, Template]:
    entries = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))
    return {name: Template(id=name, **facts) for name, facts in entries.items()}


def count_use(template_id: str) -> None:
    """The endpoint has been made, and a failure here must not cost its owner the one sight of its secrets."""
    with suppress(Unavailable):
        writes.commit(writes.count(Uses(template_id=template_id), {"count": 1}))


def uses() -> dict[str, int]:
    return {
        each.template_id: each.count
        for each in table.get_all(Uses, [Uses(template_id=name).key for name in every()])
    }


def get(template_id: str) -> Template:
    if template_id not in every():
        raise Invalid(f"There is no template {template_id}.", field="template_id")
    return every()[template_id]
