"""Checking, formatting, querying and changing JSON."""

import json
import re
from decimal import Decimal
from itertools import islice
from typing import Annotated, Any, NotRequired

import genson
import jsonpatch
import jsonpointer
import rfc8785
import simplejson
from pydantic import Field
from typing_extensions import TypedDict

from toolbooth import jsontext
from toolbooth.catalog import schemas
from toolbooth.errors import Invalid
from toolbooth_builtins.doubts import warn
from toolbooth_builtins.families import _flat, _jsonpath
from toolbooth_builtins.families._bounds import Excessive, Room, joined, quoted, time_limit
from toolbooth_builtins.families._documents import Container, Data
from toolbooth_builtins.families._files import Source, lines_of, text_of, with_line_feeds
from toolbooth_builtins.families._json_text import AnyValue, held_by
from toolbooth_builtins.families._verdicts import Verdict, verdict
from toolbooth_builtins.registry import tool

Text = Annotated[
    Source,
    Field(json_schema_extra={"contentMediaType": "application/json"}),
    "The JSON text, or a file that holds it.",
]
Document = Annotated[Container, "The JSON object or array itself, not text that holds it."]

_KEYWORD = re.compile(
    "type|enum|const|required|format|pattern|not|if|then|else|contains|title|description|default|definitions"
    r"|(?:all|any|one|multiple)Of|(?:min|max|exclusive|dependen|property|content)\w+|\w*(?:[pP]roperties|[iI]tems)"
)
_LIMIT = re.compile(r"(?:it is nested deeper than \d+ levels|a number has more than \d+ digits)\.$")
_OPENING = re.compile(r"[{\[]")
_STRING_OR_BRACKET = re.compile(r'"(?:[^"\\\n]|\\.)*+"|[{}\[\]]')


class Written(TypedDict):
    text: str


def _read(source: Source) -> jsontext.Document:
    data = with_line_feeds(text_of(source)).encode()
    try:
        return jsontext.read(data, "The text")
    except Invalid as refusal:
        if limit := _LIMIT.search(refusal.message):
            raise Excessive(f"The text is past a limit: {limit[0]}") from None
        raise


@tool("json-validate", "Validate JSON", example={"text": '{"a": [1, 2,]}'})
def validate(text: Text) -> Verdict:
    """Check whether text is valid JSON (RFC 8259), and get the line and column of a syntax error.
    A duplicate key counts as an error."""
    return verdict(lambda: _read(text))


@tool("json-format", "Format or minify JSON", example={"text": '{"b":1,"a":[1.50,true]}', "indent": 2})
def format_json(
    text: Text,
    indent: Annotated[int, Field(ge=0, le=8), "Spaces for each level, or 0 to minify."] = 2,
    sort_keys: Annotated[bool, "Whether to sort the keys of every object."] = False,
) -> Written:
    """Pretty-print (beautify) or minify JSON text. Numbers stay exactly as they were written."""
    value = json.loads(_read(text).text, parse_int=jsontext.verbatim, parse_float=jsontext.verbatim)
    if not indent:
        return {"text": jsontext.dumps(value, sort_keys=sort_keys)}
    encoder = simplejson.JSONEncoder(ensure_ascii=False, indent=" " * indent, sort_keys=sort_keys)
    with time_limit("The JSON takes too long to indent. Send less of it."):
        return {"text": joined(encoder.iterencode(value))}


@tool("json-canonicalize", "Canonicalize JSON", example={"text": '{"b": 1.50, "a": 1e3}'})
def canonicalize(text: Text) -> Written:
    """Write JSON in the canonical form of RFC 8785 (JCS), to hash or sign it. As the RFC requires, numbers
    become 64-bit floats; an integer that this would change is refused."""
    try:
        return {"text": rfc8785.dumps(json.loads(_read(text).text, parse_int=_double)).decode()}
    except rfc8785.FloatDomainError:
        raise Invalid(
            "A number is too large for the 64-bit floats of RFC 8785. Send it as a string."
        ) from None


def _double(integer: str) -> float:
    if Decimal(repr(float(integer))) != int(integer) != float(integer):
        raise Invalid(f"RFC 8785 would round the integer {quoted(integer)}. Send it as a string.")
    return float(integer)


class Extracted(TypedDict):
    values: list[Any]
    warnings: list[str]


@tool("json-extract", "Extract JSON from text", example={"text": 'Sure!\n```json\n{"ok": true}\n```'})
def extract(text: Annotated[str, "Text with JSON somewhere in it."]) -> Extracted:
    """Find and parse the JSON objects and arrays inside other text, such as a model's reply, a code fence
    or a log line. Broken or cut-off JSON is reported, and not guessed at."""
    values, warnings, position = [], list[str](), 0
    with time_limit("The text has too many brackets to search. Send less of it."):
        while opening := _OPENING.search(text, position):
            start = opening.start()
            end = _closing(text, start)
            try:
                subject = f"What starts at character {start}"
                values.append(jsontext.read(text[start:end].encode(), subject).value)
            except Invalid as fault:
                if not re.match(r'[\[\s]*+(\{\s*+["\']|["\d])', text[start : start + 200]):
                    end = start + 1  # Only a bracket in prose, which JSON may follow.
                elif len(warnings) < 20:
                    warnings.append(fault.message)
            position = end
    return {"values": values, "warnings": warnings}


def _closing(text: str, start: int) -> int:
    depth = 0
    for token in _STRING_OR_BRACKET.finditer(text, start):
        depth += (token[0] in "{[") - (token[0] in "}]")
        if not depth:
            return token.end()
    return len(text)


class Selected(TypedDict):
    values: list[Any]
    paths: list[str]
    truncated: bool


@tool(
    "json-query",
    "Query JSON with JSONPath",
    example={"data": [{"id": 1, "price": 8.95}, {"id": 2, "price": 23}], "path": "$[?@.price < 10].id"},
)
def query(
    data: Document,
    path: Annotated[str, Field(max_length=2000), "The JSONPath, such as $.items[?@.price < 10].name."],
    limit: Annotated[int, Field(ge=1, le=100_000), "The most values to list."] = 10_000,
) -> Selected:
    """Select, filter and extract values from JSON with a JSONPath query (RFC 9535)."""
    room = Room()
    with time_limit("The path takes too long on this data. Use fewer .. segments, or a simpler pattern."):
        found = list(islice(_jsonpath.find(path, data), limit + 1))
        values = [room.value(match.obj) for match in found[:limit]]
        paths = [room.text(match.path) for match in found[:limit]]
    if not found and path.endswith(".length"):
        warn("length was read as a member's name. To count a list, select its items with [*].")
    return {"values": values, "paths": paths, "truncated": len(found) > limit}


class Resolved(TypedDict):
    found: bool
    value: Any


@tool("json-pointer", "Resolve a JSON Pointer", example={"data": {"a": [10, 20]}, "pointer": "/a/1"})
def resolve(data: Document, pointer: Annotated[str, "The pointer, such as /items/0/name."]) -> Resolved:
    """Get the value that a JSON Pointer (RFC 6901) refers to."""
    try:
        parsed = jsonpointer.JsonPointer(pointer)
    except jsonpointer.JsonPointerException as error:
        raise Invalid(f"The pointer is not valid: {error}.") from None
    try:
        value = parsed.resolve(data)
    except jsonpointer.JsonPointerException:
        return {"found": False, "value": None}
    found = not isinstance(value, jsonpointer.EndOfList)
    return {"found": found, "value": value if found else None}


@tool(
    "json-patch",
    "Apply a JSON Patch",
    example={"data": {"tags": ["a"]}, "patch": [{"op": "add", "path": "/tags/-", "value": "b"}]},
)
def apply_patch(
    data: Document,
    patch: Annotated[
        list[dict[str, Any]], "The operations, each with op and path, and value or from where it needs one."
    ],
) -> Data:
    """Apply a JSON Patch (RFC 6902) to a document: add, remove, replace, move, copy and test."""
    room = Room("What the patch copies")
    with time_limit("The patch takes too long. Send fewer operations."):
        for index, operation in enumerate(patch):
            if operation.get("op") not in ("add", "remove", "replace", "move", "copy", "test"):
                raise Invalid(f"patch.{index}: op must be add, remove, replace, move, copy or test.")
            try:
                if operation["op"] == "copy" and isinstance(source := operation.get("from"), str):
                    room.value(resolve(data, source)["value"])
                data = jsonpatch.apply_patch(data, [operation], in_place=True)
            except jsonpatch.JsonPatchTestFailed:
                raise Invalid(f"patch.{index}: the test of {quoted(operation['path'])} failed.") from None
            except (jsonpatch.JsonPatchException, jsonpointer.JsonPointerException) as error:
                raise Invalid(f"patch.{index}: {str(error).partition(' in {')[0][:200]}.") from None
    return {"data": data}


@tool(
    "json-merge-patch",
    "Merge JSON objects",
    example={"data": {"a": {"b": 1, "c": 2}}, "patch": {"a": {"b": None, "d": 3}}},
)
def merge_patch(
    data: Annotated[AnyValue, "The JSON value to change."],
    patch: Annotated[
        AnyValue, "What to merge in. A null removes its key, and an array replaces the old one."
    ],
) -> Data:
    """Deep-merge one JSON object into another, as a JSON Merge Patch (RFC 7386)."""
    return {"data": _merged(data, patch)}


def _merged(target: Any, patch: Any) -> Any:
    if not isinstance(patch, dict):
        return patch
    merged = dict(target) if isinstance(target, dict) else {}
    for key, member in patch.items():
        if member is None:
            merged.pop(key, None)
        else:
            merged[key] = _merged(merged.get(key), member)
    return merged


class Difference(TypedDict):
    equal: bool
    patch: list[dict[str, Any]]


@tool("json-diff", "Compare JSON", example={"old": {"a": 1, "b": [1]}, "new": {"a": 2, "b": [1, 5]}})
def diff(
    old: Annotated[AnyValue, "The JSON value before."], new: Annotated[AnyValue, "The one after."]
) -> Difference:
    """Compare two JSON documents, and list their differences as the JSON Patch (RFC 6902) that turns one into
    the other. The order of keys does not count, and 1.0 equals 1."""
    with time_limit("The documents take too long to compare. Send smaller parts of them."):
        patch = jsonpatch.JsonPatch.from_diff(old, new, dumps=_identity).patch
        return {"equal": not patch, "patch": list(map(Room().value, patch))}


def _identity(value: Any) -> str:
    """The same text for values that JSON holds equal."""
    match value:
        case dict():
            return "{" + ",".join(f"{key!r}:{_identity(value[key])}" for key in sorted(value)) + "}"
        case list():
            return "[" + ",".join(map(_identity, value)) + "]"
        case Decimal():
            numerator, denominator = value.as_integer_ratio()
            return str(numerator) if denominator == 1 else f"{numerator}/{denominator}"
    return repr(value)


class Members(TypedDict):
    data: dict[str, Any]


@tool("json-flatten", "Flatten JSON", example={"data": {"user": {"name": "Ada", "tags": ["x", "y"]}}})
def flatten(data: Annotated[dict[str, Any], "The nested object."]) -> Members:
    """Flatten a nested JSON object into one level, with dot-notation keys such as user.tags[0]. A backslash
    escapes a dot or bracket within a key, so json-unflatten restores the original."""
    room = Room()
    return {"data": {room.text(path): leaf for path, leaf in _flat.leaves(data)}}


@tool("json-unflatten", "Unflatten JSON", example={"data": {"user.name": "Ada", "user.tags[0]": "x"}})
def unflatten(data: Annotated[dict[str, Any], "Values by path."]) -> Members:
    """Rebuild a nested JSON object from flat dot-notation keys such as user.tags[0]."""
    return {"data": _flat.nested(data)}


class Conformance(Verdict):
    field: NotRequired[str | None]


@tool(
    "json-schema-validate",
    "Validate against a JSON Schema",
    example={"data": {"age": -1}, "schema": {"properties": {"age": {"type": "integer", "minimum": 0}}}},
)
def validate_by_schema(
    data: Annotated[Any, "The JSON value to check."],
    schema: Annotated[
        dict[str, Any] | bool, "Up to 64 KB, with no outside $ref, and no backreference in patterns."
    ],
) -> Conformance:
    """Validate JSON data against a JSON Schema (draft 4 to 2020-12), and get the first field that fails
    and why."""
    if isinstance(schema, bool):
        schema = {} if schema else {"not": {}}
    rule = schemas.checked(schema, "schema")
    _check_keywords(schema)
    mismatch = schemas.mismatch(rule, data)
    if not _asks_for_text(schema) and (held := held_by(data)) is not None:
        inside = schemas.mismatch(rule, held)
        verdicts = ["is not valid" if each else "is valid" for each in (mismatch, inside)]
        warn(
            f"data is JSON text. As a string it {verdicts[0]}, and as what it holds it {verdicts[1]}. "
            "Send the value itself."
        )
        mismatch, data = inside or mismatch, held
    if mismatch:
        return {"valid": False, "reason": mismatch.reason, "field": mismatch.field}
    if '"format"' in rule and (unchecked := schemas.mismatch(rule, data, formats=True)):
        warn(f"From draft 2019-09 on, format is not checked. If it were, this would fail: {unchecked}.")
    return {"valid": True}


def _check_keywords(schema: dict[str, Any]) -> None:
    strays = {
        name: rule for name, rule in schema.items() if not (name[:1] == "$" or _KEYWORD.fullmatch(name))
    }
    if schema and len(strays) == len(schema):
        warn("The schema has no keyword of JSON Schema, such as type or properties, so any data passes.")
    elif name := next(
        (name for name, rule in strays.items() if isinstance(rule, dict) and "type" in rule), None
    ):
        warn(f"{quoted(name)} is no keyword, and was ignored. If it is a field, put it under properties.")


def _asks_for_text(schema: dict[str, Any]) -> bool:
    kinds = schema.get("type")
    return "string" in (kinds if isinstance(kinds, list) else [kinds])


class Inferred(TypedDict):
    schema: dict[str, Any]


@tool("json-schema-infer", "Infer a JSON Schema", example={"samples": [{"id": 1, "tag": "a"}, {"id": 2}]})
def infer_schema(
    samples: Annotated[list[AnyValue], Field(min_length=1), "One or more example values."],
) -> Inferred:
    """Generate a JSON Schema (2020-12) from example JSON values. A key that every example has is required."""
    builder = genson.SchemaBuilder("https://json-schema.org/draft/2020-12/schema")
    with time_limit("The samples take too long to read. Send fewer."):
        # The library knows floats but not decimals, and only their type counts.
        for sample in json.loads(jsontext.dumps(samples)):
            builder.add_object(sample)
        return {"schema": Room().value(builder.to_schema())}


class Values(TypedDict):
    values: list[Any]


@tool("jsonl-to-json", "JSON Lines to JSON", example={"text": '{"id": 1}\n{"id": 2}\n'})
def from_lines(text: Annotated[Source, "One JSON value a line, as text or a file."]) -> Values:
    """Parse JSON Lines (JSONL, NDJSON) into a JSON array. A bad line is named, and never skipped."""
    lines = enumerate(lines_of(text_of(text)), 1)
    return {
        "values": [jsontext.read(line.encode(), f"Line {n}").value for n, line in lines if line.strip(" \t")]
    }


@tool("json-to-jsonl", "JSON to JSON Lines", example={"values": [{"id": 1}, {"id": 2}]})
def to_lines(values: Annotated[list[Any], "The values, one for each line."]) -> Written:
    """Write a JSON array as JSON Lines (JSONL, NDJSON)."""
    if values and all(isinstance(value, str) for value in values) and held_by(values[0]) is not None:
        warn("The values hold JSON text, and were written as strings. Send the values themselves.")
    return {"text": "".join(f"{jsontext.dumps(value)}\n" for value in values)}
