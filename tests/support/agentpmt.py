"""The fields and types that AgentPMT documents for its responses, as JSON Schemas."""

import jsonschema_rs

from tests.support.clients import expect

_TYPES = {str: "string", int: "integer", float: "number", bool: "boolean", dict: "object"}


def _schema(shape):
    """A name that ends in `?` may be absent or null. A list holds the shape of its items."""
    if isinstance(shape, list):
        return {"type": "array", "items": _schema(shape[0])}
    if not isinstance(shape, dict):
        return {"type": _TYPES[shape]}
    properties = {
        name.rstrip("?"): {"anyOf": [_schema(each), {"type": "null"}]}
        if name.endswith("?")
        else _schema(each)
        for name, each in shape.items()
    }
    return {
        "type": "object",
        "properties": properties,
        "required": [name for name in shape if name[-1] != "?"],
    }


def _fields(kind, names):
    return dict.fromkeys(names.split(), kind)


_ENVELOPE = {"success": bool, "message": str}

BALANCE = {**_ENVELOPE, "data": {"balance": int, "expiration?": str, "expires_in_days?": int}}
HISTORY = {
    **_ENVELOPE,
    "data": {
        "grants": [
            _fields(str, "_id user_id credit_type date_created pooled_at? expires_at?")
            | _fields(int, "amount_credits remaining_credits")
            | {"amount_usd": float, "source_metadata": dict}
        ],
        "transactions": [
            _fields(str, "_id user_id transaction_type date_created")
            | _fields(int, "amount_credits balance_after_credits")
            | _fields(float, "amount_usd balance_after_usd")
        ],
    },
}
FETCH = {
    "success": bool,
    **_fields(str, "instance_id preprompt example_tool_call?"),
    "details": _fields(
        int, "tools_on_this_page total_qualified_tools page_returned page_size_requested total_pages"
    )
    | _fields(str, "page_source page_size_source")
    | _fields(bool, "has_next_page has_previous_page"),
    "tools": [_fields(str, "product_id name display_name description")],
    "pagination": _fields(int, "page page_size total_count total_pages") | _fields(bool, "has_next has_prev"),
}
PURCHASE = {"success": bool, "data?": dict, "order_id": str, "instance_id": str}
REPORT = {
    **_ENVELOPE,
    "data": _fields(str, "issue_id lookup_method product_id product_name? status") | {"product_found": bool},
}
PUBLIC_KEY = {**_ENVELOPE, "public_key": str, "algorithm": str}
VALIDATION_ERROR = {"detail": [{"loc": [str], "msg": str, "type": str}]}
ERROR = {**_ENVELOPE, "error": str}


def conforming(response, shape, status=200):
    body = expect(response, status)
    jsonschema_rs.validate(_schema(shape), body)
    assert body.get("success", False) == (status < 300)
    return body
