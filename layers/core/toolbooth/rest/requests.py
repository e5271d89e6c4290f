"""The request that an input makes. It can change values, but not where they go, nor what the seller fixed."""

import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any
from urllib.parse import parse_qsl, quote

from toolbooth.errors import Invalid
from toolbooth.outbound.addresses import Target
from toolbooth.outbound.messages import Request
from toolbooth.rest import bodies, media, paths, styles
from toolbooth.rest.bodies import Content, escape
from toolbooth.rest.operations import Operation, Placement

MAX_HEAD_LENGTH = 8000
"""Of the path and the query, and of the headers. Servers commonly refuse more."""

Pairs = list[tuple[str, str]]

_METHOD_OVERRIDE = "_method"
_in_a_cookie = partial(quote, safe="!#$%&'()*+/:<=>?@[]^`{|}")


@dataclass(frozen=True)
class Unsigned:
    """A request that lacks only its server and its secrets."""

    method: str
    path: str
    query: list[str]
    headers: Pairs
    body: bytes

    def to(self, base: Target, secret_headers: Pairs, secret_query: Pairs) -> Request:
        query = "&".join([*self.query, *(f"{escape(name)}={escape(value)}" for name, value in secret_query)])
        replaced = {name.lower() for name, _ in secret_headers} - {"cookie"}
        given = [*secret_headers, *(pair for pair in self.headers if pair[0].lower() not in replaced)]
        headers = [(name, value) for name, value in given if name.lower() != "cookie"]
        if cookies := [value for name, value in given if name.lower() == "cookie"]:
            headers.append(("Cookie", "; ".join(cookies)))
        target = base.at(base.path_and_query.rstrip("/") + self.path + (f"?{query}" if query else ""))
        return Request(self.method, target, headers, self.body)


def build(
    operation: Operation, given: Mapping[str, Any], fixed: Mapping[str, Any], secret_names: Collection[str]
) -> Unsigned:
    """`secret_names` are those of the query that will hold a secret."""
    values, constant = {**given, **fixed}, operation.path.partition("?")[2]
    placed = [(each, values[field]) for field, each in operation.placements.items() if field in values]
    in_place = {
        place: [(each, value) for each, value in placed if each.place == place and value is not None]
        for place in ("query", "header", "cookie")
    }
    query = [constant] if constant else []
    for each, value in in_place["query"]:
        pairs = styles.pairs(each, value, escape)
        if chosen := [name for name, _ in pairs if name != each.sent_as]:
            others = [other.sent_as for other in operation.placements.values() if other is not each]
            _require_free(each.field, chosen, [*others, *secret_names, *dict(parse_qsl(constant, True))])
        query += [f"{escape(name)}={text}" for name, text in pairs]
    headers = [(each.sent_as, _header(each, value)) for each, value in in_place["header"]]
    for each, value in in_place["cookie"]:  # Never exploded, which would let an input name other cookies.
        pairs = styles.pairs(each.but(explode=False), value, _in_a_cookie)
        headers += [("Cookie", f"{name}={text}") for name, text in pairs]
    path = paths.filled(operation, values)
    if max(len(path) + len("&".join(query)), sum(len(value) for _, value in headers)) > MAX_HEAD_LENGTH:
        raise Invalid(
            f"The input makes a URL, or headers, longer than the limit of {MAX_HEAD_LENGTH:,} characters.",
            code="invalid_input",
        )
    headers.append(("Accept", operation.accept or "application/json, */*;q=0.8"))
    content = _body(operation, values, fixed)
    if content.type:
        headers.append(("Content-Type", content.type))
    return Unsigned(operation.method, path, query, headers, content.data)


def _header(placement: Placement, value: Any) -> str:
    text = styles.joined(placement, value, str)
    if re.search(r"[\x00-\x1f\x7f-\x9f]", text):
        raise styles.unfit(placement.field, "is a header, so it cannot hold a line break or a control")
    return text.strip()


def _body(operation: Operation, values: Mapping[str, Any], fixed: Mapping[str, Any]) -> Content:
    placements, body_type = operation.placements, operation.body_type
    # A fixed null means that the field is not sent.
    sent = {field: value for field, value in values.items() if value is not None or field not in fixed}
    if not operation.takes_members and (unknown := [field for field in sent if field not in placements]):
        raise styles.unfit(unknown[0], "is not a field of this tool")
    if body_type is None:
        return Content(None, b"")
    for field, value in sent.items():
        if field in placements and placements[field].place == "whole_body":
            if not (isinstance(value, dict) and media.kind_of(body_type) in ("form", "multipart")):
                return bodies.whole(body_type, placements[field], value)
            return _of_members(operation, [(_member(name), each) for name, each in value.items()], fixed)
    everywhere = [(placements.get(field) or _member(field), value) for field, value in sent.items()]
    members = [(each, value) for each, value in everywhere if each.place == "body"]
    if members or (operation.takes_members and operation.body_required):
        return _of_members(operation, members, fixed)
    return Content(None, b"")


def _of_members(operation: Operation, members: bodies.Members, fixed: Mapping[str, Any]) -> Content:
    """Many servers pool the path, the query and the body, and some ignore case."""
    assert operation.body_type
    taken = [
        operation.placements[field].sent_as if field in operation.placements else field for field in fixed
    ]
    for each, value in members:
        if each.field not in fixed:
            chosen = [] if each.field in operation.placements else [each.sent_as]
            if isinstance(value, dict | list) and (each.style or each.explode):
                chosen += [name for name, _ in styles.pairs(each, value, str) if name != each.sent_as]
            _require_free(each.field, chosen, taken)
    return bodies.of_members(operation.body_type, members)


def _member(field: str) -> Placement:
    return Placement.model_construct(field=field, place="body")


def _require_free(field: str, chosen: Iterable[str], taken: Iterable[str]) -> None:
    """Of names that an input has chosen for itself."""
    stems = tuple(f"{name.casefold()}[" for name in (*taken, _METHOD_OVERRIDE))
    for name in chosen:
        if f"{name.strip().casefold()}[".startswith(stems):
            raise styles.unfit(field, f"would set {name[:100]}, which it may not")
