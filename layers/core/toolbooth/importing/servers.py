"""The tools of a remote MCP server, as offers."""

from contextlib import suppress
from dataclasses import dataclass
from functools import partial

from toolbooth.catalog import schemas
from toolbooth.errors import Invalid
from toolbooth.importing import offers, security, trimming
from toolbooth.importing.choices import Choices
from toolbooth.importing.offers import Conversion, Json, Offer, Source
from toolbooth.importing.spec_schemas import Unusable
from toolbooth.mcp import client
from toolbooth.mcp.client import Remote
from toolbooth.mcp.tools import Tool
from toolbooth.outbound import addresses
from toolbooth.vault.attachments import Attachment
from toolbooth.vault.keyrings import Keyring

LIST_SECONDS = 30


@dataclass(frozen=True)
class _Tool(Tool):
    title: str = ""
    output_schema: Json | None = None


def read(account_id: str, url: str, choices: Choices) -> Source:
    target = addresses.parse(url, "mcp_url")
    auth, _ = security.placed(choices.credentials, {}, None)
    attachments = [Attachment(**each) for each in auth]
    for each in attachments:
        each.require_usable(account_id, target.origin)
    keyring = Keyring(account_id, attachments, target.origin)
    listed = client.describe_tools(Remote.with_keys(url, keyring, account_id), seconds=LIST_SECONDS)
    tools = [_Tool(**keyring.redactor.value(fields)) for fields in listed]
    taken: set[str] = set()
    found = [
        Offer(
            offers.claim(taken, choices.prefix, tool.name, tool.name),
            tool.name,
            partial(_convert, url, auth, tool),
        )
        for tool in sorted(tools, key=lambda tool: tool.name)
    ]
    return Source(target.authority, found)


def _convert(url: str, auth: list[Json], tool: _Tool, _: Choices, existing: Json | None) -> Conversion:
    input_schema, lost = _listable(tool.input_schema)
    name = tool.title.strip() or tool.annotations.get("title", "").strip() or tool.name
    fields = offers.words(name, tool.description.strip()) | {
        "endpoint_url": url,
        "mcp_tool": tool.name,
        "auth": auth or (existing["auth"] if existing else []),
        "action_class": _action_class(tool.annotations),
        "input_schema": input_schema,
        "output_schema": _output_schema(tool),
    }
    return Conversion(fields, [f"its input {each}" for each in lost])


def _listable(schema: Json) -> tuple[Json, list[str]]:
    with suppress(Invalid):
        schemas.checked(schema, "input_schema")
        return schema, []
    return trimming.trimmed(schema, schema, schemas.MAX_BYTES, absent="readOnly")


def _output_schema(tool: _Tool) -> Json:
    blocks = {"type": "array", "items": {"type": "object"}, "description": "MCP's content blocks."}
    properties, shared = {"content": blocks}, {}
    with suppress(Unusable):
        if tool.output_schema:
            most = trimming.MAX_OUTPUT_BYTES
            structured, _ = trimming.trimmed(tool.output_schema, tool.output_schema, most, absent="writeOnly")
            shared = {"$defs": structured.pop("$defs")} if "$defs" in structured else {}
            properties["structuredContent"] = structured
    return {"type": "object", "properties": properties, "required": ["content"], **shared}


def _action_class(hints: Json) -> str:
    """As the protocol has it, a tool that says nothing may destroy."""
    if hints.get("readOnlyHint"):
        return "reads"
    return "destruction" if hints.get("destructiveHint", True) else "writes"
