"""The operations of a Swagger 2, OpenAPI 3.0 or OpenAPI 3.1 document, as offers."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, NoReturn
from urllib.parse import urljoin

from pydantic import ValidationError

from toolbooth import validation
from toolbooth.importing import documents, inputs, offers, plain_posts, security, swagger, trimming
from toolbooth.importing.choices import Choices
from toolbooth.importing.faults import Fault
from toolbooth.importing.offers import Conversion, Json, Offer, Source, items, members, text
from toolbooth.importing.proposals import PRICE, origin_of
from toolbooth.importing.spec_schemas import Unusable, resolved
from toolbooth.outbound.addresses import MAX_URL_LENGTH
from toolbooth.rest import media, replies
from toolbooth.rest.operations import Operation

_CLASSES = {
    **dict.fromkeys(("GET", "HEAD", "OPTIONS", "TRACE"), "reads"),
    **dict.fromkeys(("POST", "PUT", "PATCH"), "writes"),
    "DELETE": "destruction",
}


def read(spec: Any, choices: Choices, url: str | None = None, *, usually: str = "rest") -> Source:
    """`url` is where the document came from. `usually` is how to list a plain POST, if nothing else says."""
    if not isinstance(spec, dict) or not text(spec.get("openapi", spec.get("swagger"))).startswith(
        ("2", "3")
    ):
        raise Fault(1, "This is not an OpenAPI document: it has neither `openapi: 3` nor `swagger: 2`.")
    if not isinstance(spec.get("paths"), dict):
        line = documents.line_of(spec, ["paths"]) if isinstance(spec, documents.Members) else 1
        raise Fault(line, "The document has no paths.")
    document = _Document(spec, url, usually)
    if unknown := [
        key.scheme for key in choices.credentials if key.scheme and key.scheme not in document.schemes
    ]:
        known = ", ".join(document.schemes) or "none"
        raise Fault(1, f"The document has no security scheme {unknown[0]}. It has: {known}.")
    title = text(members(spec.get("info")).get("title"))
    return Source(title, document.offers(choices), document.schemes)


@dataclass(frozen=True)
class _Entry:
    path: str
    method: str
    item: Json
    operation: Json
    fault: str | None = None

    @property
    def label(self) -> str:
        return f"{self.method} {self.path}".strip()

    @property
    def name(self) -> str:
        """From which its slug is made."""
        given = text(self.operation.get("operationId"))
        return given if offers.slug_of(given) else self.path if self.method == "POST" else self.label


class _Document:
    def __init__(self, spec: Json, url: str | None, usually: str) -> None:
        self._spec, self._url, self._usually = spec, url, usually
        self._is_swagger = "openapi" not in spec
        self._entries = list(self._read_entries())

    @cached_property
    def schemes(self) -> Json:
        given = members(members(self._spec.get("components")).get("securitySchemes"))
        found: dict[str, Json] = {}
        for name, each in (swagger.schemes(self._spec) if self._is_swagger else given).items():
            with suppress(Unusable):
                scheme = resolved(self._spec, each)
                urls = [members(flow).get("tokenUrl") for flow in members(scheme.get("flows")).values()]
                found[name] = {
                    fact: text(scheme[fact]) for fact in ("type", "in", "name", "scheme") if fact in scheme
                }
                found[name] |= next(({"token_url": url} for url in urls if isinstance(url, str)), {})
        return found

    def offers(self, choices: Choices) -> list[Offer]:
        taken: set[str] = set()
        # Of two with one name a POST has it, as it did when nothing else could be listed.
        by_claim = sorted(self._entries, key=lambda entry: entry.method != "POST")
        slugs = {each.label: offers.claim(taken, choices.prefix, each.name, each.label) for each in by_claim}
        found = []
        for entry in self._entries:
            origin = None
            with suppress(Unusable):
                origin = origin_of(self._server(entry, choices))
            tags = [text(each) for each in items(entry.operation.get("tags"))]
            convert = partial(self._convert, entry)
            found.append(Offer(slugs[entry.label], entry.label, convert, entry.method, tags, origin))
        return found

    def _read_entries(self) -> Iterator[_Entry]:
        for path in [path for path in self._spec["paths"] if not path.startswith("x-")]:
            try:
                item = resolved(self._spec, self._spec["paths"][path])
            except Unusable as reason:
                yield _Entry(path, "", {}, {}, str(reason))
                continue
            for method in [method for method in item if method.islower() and method.upper() in _CLASSES]:
                try:
                    yield _Entry(path, method.upper(), item, resolved(self._spec, item[method]))
                except Unusable as reason:
                    yield _Entry(path, method.upper(), item, {}, str(reason))

    @cached_property
    def _says_what_needs_keys(self) -> bool:
        return any(
            items(each.get("security")) for each in (self._spec, *(e.operation for e in self._entries))
        )

    def _convert(self, entry: _Entry, choices: Choices, existing: Json | None) -> Conversion:
        if entry.fault or entry.method == "TRACE":
            raise Unusable(entry.fault or "TRACE would send the request back, with any secret in it")
        operation = self._operation(entry)
        name = text(operation.get("summary")) or text(operation.get("operationId"))
        fields = offers.words(
            name or (entry.path if entry.method == "POST" else entry.label),
            text(operation.get("description")),
        )
        fields["category"] = next(map(text, items(operation.get("tags"))), "")[:200].strip() or None
        fields["action_class"] = _CLASSES[entry.method]
        is_post = entry.method == "POST" and not self._is_swagger
        plain = plain_posts.as_provider(self._spec, entry.path, operation) if is_post else None
        auth, notes = self._auth(operation, choices, existing)
        kind = choices.plain_posts or (existing["executor"] if existing else self._usually)
        if plain and kind == "provider" and not (auth or choices.fixed):
            own, lost = plain
            own["endpoint_url"] = self._server(entry, choices) + entry.path
            if "202" in members(operation.get("responses")) and not (choices.plain_posts or existing):
                notes.append(
                    "its 202 will mean that it calls back with its result. If it does not, add --rest"
                )
        else:
            slashes = [*choices.slashes, *_slashes_allowed(existing, entry.path)]
            own, lost = self._as_rest(entry, operation, auth, slashes)
            own["endpoint_url"] = self._server(entry, choices)
        return Conversion(fields | own, notes + lost, plain is not None, operation.get(PRICE))

    def _operation(self, entry: _Entry) -> Json:
        """As OpenAPI 3 has it, with its path's parameters among its own."""
        levels = (entry.item, entry.operation)
        given = [resolved(self._spec, each) for level in levels for each in items(level.get("parameters"))]
        in_force = list({(text(each.get("in")), text(each.get("name"))): each for each in given}.values())
        if self._is_swagger:
            return swagger.operation(self._spec, entry.operation, in_force)
        return entry.operation | {"parameters": in_force}

    def _auth(self, operation: Json, choices: Choices, existing: Json | None) -> tuple[list[Json], list[str]]:
        if existing and existing["auth"] and not choices.credentials:
            return existing["auth"], []
        ways = [members(each) for each in items(operation.get("security", self._spec.get("security")))]
        auth, lacking = security.placed(
            choices.credentials, self.schemes, ways if self._says_what_needs_keys else None
        )
        return auth, [
            f"it asks for a credential for {' and '.join(lacking)}, and has none"
        ] if lacking else []

    def _as_rest(
        self, entry: _Entry, operation: Json, auth: list[Json], slashes: list[str]
    ) -> tuple[Json, list[str]]:
        schema, rest, notes = inputs.of(
            self._spec, "/" + entry.path.removeprefix("/"), operation, auth, slashes
        )
        if entry.method in ("GET", "HEAD"):
            rest["body_required"] = False
        output_schema, accept = None, None
        try:
            output_schema, accept = self._output(operation)
        except Unusable as reason:
            notes.append(f"its output is not described, since {reason}")
        given = {"method": entry.method, **rest, "accept": accept}
        try:
            described = Operation.model_validate(given)
        except ValidationError as error:
            _refuse(error, rest)
        if described.body_type is None:
            described = described.but(body_required=True)
        fields = {"input_schema": schema, "output_schema": output_schema, "auth": auth}
        return fields | {"rest": described.model_dump(exclude_defaults=True)}, notes

    def _output(self, operation: Json) -> tuple[Json | None, str | None]:
        """Its schema, and the type to ask for if it is JSON."""
        responses = members(operation.get("responses"))
        for status in sorted(status for status in responses if status.startswith("2")):
            content = members(resolved(self._spec, responses[status]).get("content"))
            in_json = [kind for kind in content if media.kind_of(kind) == "json" or kind == "*/*"]
            if in_json:
                kind = min(in_json, key=lambda kind: media.essence(kind) != "application/json")
                given = members(content[kind]).get("schema")
                schema, _ = trimming.trimmed(self._spec, given, trimming.MAX_OUTPUT_BYTES, absent="writeOnly")
                return schema or None, kind if "*" not in kind and re.fullmatch(media.PATTERN, kind) else None
            if content:
                return replies.schema_of(next(iter(content))), None
        return None, None

    def _server(self, entry: _Entry, choices: Choices) -> str:
        if choices.server:
            return choices.server.rstrip("/")
        usual = swagger.servers(self._spec, self._url) if self._is_swagger else self._spec.get("servers")
        servers = items(entry.operation.get("servers") or entry.item.get("servers") or usual) or [
            {"url": "/"}
        ]
        with suppress(LookupError, TypeError, AttributeError, ValueError):
            url = _with_defaults(servers[0]["url"], servers[0].get("variables", {}))
            if "://" in (url := urljoin(self._url, url) if self._url else url):
                return str(url).rstrip("/")
        raise Unusable("the document does not give its server's whole URL. Give --server")


def _slashes_allowed(existing: Json | None, path: str) -> list[str]:
    """The variables that an earlier run let hold one."""
    rest = members(existing and existing["rest"])
    fields = items(rest.get("fields")) if rest.get("path") == path else []
    return [each.get("name", each["field"]) for each in fields if each.get("slashes") == "encoded"]


def _with_defaults(template: str, variables: Json) -> str:
    url = ""
    for number, piece in enumerate(re.split(r"\{([^{}]*)\}", template[: MAX_URL_LENGTH + 1])):
        url += text(variables[piece]["default"]) if number % 2 else piece
        if max(len(url), len(template)) > MAX_URL_LENGTH:
            raise Unusable(f"its server's URL is longer than {MAX_URL_LENGTH:,} characters")
    return url


def _refuse(error: ValidationError, rest: Json) -> NoReturn:
    fault = error.errors()[0]
    place, problem = fault["loc"], validation.message(fault).removeprefix("Value error, ")
    if len(place) > 1 and place[0] == "fields":
        raise Unusable(
            f"its parameter {rest['fields'][place[1]]['field'][:100]} cannot be sent: {problem}"
        ) from None
    raise Unusable(f"its {place[0]} cannot be sent" if place else f"it {problem}") from None
