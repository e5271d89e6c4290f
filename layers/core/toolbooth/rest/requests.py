"""The request that an input makes. It can change values, but not where they go, nor what the seller fixed."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any
from urllib.parse import parse_qsl, quote

from toolbooth.errors import Invalid
from toolbooth.outbound.addresses import Target
from toolbooth.outbound.messages import Request
from toolbooth.rest import bodies, media, names, paths, styles
from toolbooth.rest.bodies import Content, escape
from toolbooth.rest.operations import Operation, Placement

MAX_HEAD_LENGTH = 8000
"""Of the path and the query, and of the headers. Servers commonly refuse more."""

Pairs = list[tuple[str, str]]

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
        replaced = set(map(_slot, secret_headers))
        given = [*secret_headers, *(pair for pair in self.headers if _slot(pair) not in replaced)]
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
    styles.require_small(_not_sent_as_json(operation, values))
    constants = {name.casefold(): value for name, value in parse_qsl(constant, True)}
    in_query = {*map(str.casefold, secret_names), *constants}
    query = [constant] if constant else []
    for each, value in in_place["query"]:
        if (name := each.sent_as.casefold()) in constants and styles.text(value) != constants[name]:
            raise styles.unfit(each.field, "is set by this tool, so leave it out")
        pairs = [] if name in in_query else styles.pairs(each, value, escape)
        if chosen := [name for name, _ in pairs if name != each.sent_as]:
            others = [other.sent_as for other in operation.placements.values() if other is not each]
            names.require_free(each.field, chosen, [*others, *in_query, *(fixed.keys() - {each.field})])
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
    content = _body(operation, values, fixed, in_query)
    if content.type:
        headers.append(("Content-Type", content.type))
    return Unsigned(operation.method, path, query, headers, content.data)


def _slot(header: tuple[str, str]) -> str:
    """What a request has only one of: a header of this name, or a cookie of this one."""
    name, value = header
    return f"cookie {value.partition('=')[0]}".lower() if name.lower() == "cookie" else name.lower()


def _not_sent_as_json(operation: Operation, values: Mapping[str, Any]) -> Mapping[str, Any]:
    if media.kind_of(operation.body_type or "") != "json":
        return values
    outside = [
        field for field, each in operation.placements.items() if each.place not in ("body", "whole_body")
    ]
    return {field: values[field] for field in outside if field in values}


def _header(placement: Placement, value: Any) -> str:
    text = styles.joined(placement, value, str)
    if re.search(r"[\x00-\x1f\x7f-\x9f]", text):
        raise styles.unfit(placement.field, "is a header, so it cannot hold a line break or a control")
    return text.strip()


def _body(
    operation: Operation, values: Mapping[str, Any], fixed: Mapping[str, Any], in_query: Collection[str]
) -> Content:
    """`in_query` are the seller's own names there. A server may look for them in a form first."""
    placements, body_type = operation.placements, operation.body_type
    # A fixed null means that the field is not sent.
    sent = {field: value for field, value in values.items() if value is not None or field not in fixed}
    if not operation.takes_members and (unknown := [field for field in sent if field not in placements]):
        raise styles.unfit(unknown[0], "is not a field of this tool")
    if body_type is None:
        return Content(None, b"")
    is_form = media.kind_of(body_type) in ("form", "multipart")
    taken = [placements[field].sent_as if field in placements else field for field in fixed]
    taken += in_query if is_form else []
    everywhere = [(placements.get(field) or _member(field), value) for field, value in sent.items()]
    for each, value in everywhere:
        if each.place in ("body", "whole_body") and each.field not in fixed:
            names.require_free(each.field, _chosen(operation, each, value), taken)
    for each, value in everywhere:
        if each.place == "whole_body":
            if each.file or not is_form:
                return bodies.whole(body_type, each, value)
            if not isinstance(value, dict):
                raise styles.unfit(each.field, "is a form, so it must be an object")
            return bodies.of_members(body_type, [(_member(name), member) for name, member in value.items()])
    members = [(each, value) for each, value in everywhere if each.place == "body"]
    if members or (operation.takes_members and operation.body_required):
        return bodies.of_members(body_type, members)
    return Content(None, b"")


def _chosen(operation: Operation, placement: Placement, value: Any) -> list[str]:
    """The names in the body that this field brings, and that the listing does not give it."""
    if placement.place == "whole_body":
        return list(value) if isinstance(value, dict) and not placement.file else []
    if placement.field not in operation.placements:
        return [placement.field]
    is_styled = placement.style or placement.explode
    if is_styled and media.kind_of(operation.body_type or "") != "json":
        return [name for name, _ in styles.pairs(placement, value, str) if name != placement.sent_as]
    return []


def _member(field: str) -> Placement:
    return Placement.model_construct(field=field, place="body")
