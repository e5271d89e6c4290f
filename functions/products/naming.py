"""The tool and the input that a purchase means, as AgentPMT's examples write one."""

import re
from typing import Any

from toolbooth import jsontext
from toolbooth.budgets.budgets import Budget
from toolbooth.catalog import listings, schemas
from toolbooth.catalog.directory import directory
from toolbooth.errors import Invalid
from toolbooth.web.openapi_schemas import rewritten

_ID = re.compile(r"[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}")
_QUESTIONS = ("get_instructions", "get_schema")
"""Actions that ask about a tool there, and do not run it."""
_CONDITIONS = {"if", "not", "dependentSchemas", "dependencies", "patternProperties"}


def with_slug(slug: str, viewer_id: str | None = None) -> list[str]:
    """The tools that have it, of those that the account may use, as `username/slug`."""
    ending = f"/{slug.lower()}"
    return sorted(ref for ref in directory.current().seen_by(viewer_id).entries if ref.endswith(ending))


def tool_ref(given: str, field: str, budget: Budget) -> str:
    """An id or a `username/slug` as it is. A bare slug must fit only one tool that the budget allows."""
    if "/" in given or _ID.fullmatch(given):
        return given
    found = with_slug(given, budget.account_id)
    found = [ref for ref in found if budget.allows(ref)] or found[:1]
    if len(found) > 1:
        raise Invalid(
            f"{len(found)} tools have this slug. Send one in full, such as {' or '.join(found[:5])}.",
            code="ambiguous_tool",
            field=field,
        )
    return found[0] if found else given


def tool_input(ref: str, parameters: dict[str, Any], buyer_id: str | None = None) -> dict[str, Any]:
    """Every tool there takes an `action`. It is left out for one here that has none, and would refuse it."""
    if "action" not in parameters or not (listing := listings.find(ref)):
        return parameters
    if listing.shared_with is not None and not listing.is_open_to(buyer_id):
        return parameters  # The call will say that there is no such tool, and nothing may say otherwise.
    schema = listing.input_schema
    if _has_action(schema) or not schemas.mismatch(schema, parameters):
        return parameters
    rest = {name: value for name, value in parameters.items() if name != "action"}
    if not rest and parameters["action"] in _QUESTIONS:
        raise Invalid(
            "This tool has no such action, and was not run. /products/fetch has its description and schema.",
            code="invalid_input",
            field="action",
        )
    return rest


def _has_action(schema_text: str) -> bool:
    if '"action"' not in schema_text:
        return False
    schema = jsontext.loads(schema_text)
    intricate = bool(_CONDITIONS & schema.keys()) or "action" in schema.get("required", ())
    return intricate or _declares_action(rewritten(schema))


def _declares_action(schema: dict[str, Any]) -> bool:
    parts = [*schema.get("allOf", ()), *schema.get("anyOf", ())]
    return "action" in schema.get("properties", ()) or any(map(_declares_action, parts))
