"""The parts from which doors build their request and response models."""

from datetime import datetime
from decimal import Decimal
from functools import partial
from typing import Annotated, Any, TypeVar

from pydantic import (
    AfterValidator,
    AliasGenerator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainSerializer,
    StringConstraints,
    ValidationError,
    ValidationInfo,
    WithJsonSchema,
)
from pydantic.alias_generators import to_camel
from pydantic.json_schema import GenerateJsonSchema

from toolbooth import clock, jsontext, money, pasted, validation
from toolbooth.deferred import Deferred
from toolbooth.errors import Invalid
from toolbooth.paging import Position

M = TypeVar("M", bound=BaseModel)

NOT_BLANK = validation.worded(r"\S", "more than spaces")
HASH = validation.worded(r"^0x[0-9a-fA-F]{64}$", "0x and 64 hex digits")
_CURSOR = validation.worded(r"^[\x21-\x7e]+$", "the next_cursor of an earlier page")


class Body(Deferred):
    """A request body. An unknown field is refused: a misspelt one would otherwise be lost in silence."""

    model_config = ConfigDict(strict=True, extra="forbid")

    def given(self) -> dict[str, Any]:
        """The fields that the client sent, nulls included."""
        return {name: getattr(self, name) for name in self.model_fields_set}


class Query(Deferred):
    model_config = ConfigDict(allow_inf_nan=False)


class Headers(Query):
    """Request headers. Each field's alias is its header's name."""


class View(Deferred):
    """A response body."""


class CamelView(View):
    """One whose fields are in camel case on the wire."""

    model_config = ConfigDict(alias_generator=AliasGenerator(serialization_alias=to_camel))


class Paging(Query):
    limit: int = Field(50, ge=1, le=100)
    cursor: str | None = Field(None, max_length=400, pattern=_CURSOR)

    @property
    def position(self) -> Position:
        return Position(self.cursor, self.limit)


class Paged(View):
    next_cursor: str | None


class Deleted(View):
    deleted: bool = True


class Malformed(Invalid):
    """A request that does not fit its model. Some dialects list every fault, and not the first alone."""

    def __init__(self, message: str, field: str | None, faults: list[dict[str, Any]]) -> None:
        super().__init__(message, field=field)
        self.faults = faults


class TitlelessSchema(GenerateJsonSchema):
    """Pydantic would give each field a title that only repeats its name."""

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False


def parse(model: type[M], value: Any, source: str) -> M:
    """`source` is "body", "query" or "header"."""
    if not isinstance(value, dict):
        raise Invalid("The request body must be a JSON object.")
    try:
        return model.model_validate(value)
    except ValidationError as error:
        faults = error.errors(include_url=False, include_input=False)
    # A misspelt name is both unknown and missing, and "unknown" is the better clue. Of a union's members, the
    # one that was faulted further in is the one that was meant.
    fault = min(faults, key=lambda f: (f["type"] != "extra_forbidden", any(map(_is_member, f["loc"][-1:]))))
    field = ".".join(str(part) for part in fault["loc"] if not _is_member(part))[:100]
    reason = {
        "missing": "is required",
        "extra_forbidden": f"is not a field of this {source}",
        "model_type": "should be an object",
    }.get(fault["type"]) or validation.predicate(fault)
    located = [
        {"loc": [source, *map(str, f["loc"])], "msg": validation.message(f), "type": f["type"]}
        for f in faults[:20]
    ]
    raise Malformed(f"{field or 'The ' + source} {reason}.", field or None, located)


def _is_member(part: str | int) -> bool:
    """Pydantic puts the type of a union's member in an error's path."""
    return str(part).startswith(("literal[", "list["))


def _secret(value: Any, info: ValidationInfo) -> Any:
    if not (value and isinstance(value, str)):
        return value
    if not (secret := pasted.secret(value, str(info.field_name))):  # An empty one may mean "remove it".
        raise ValueError("holds only a line break")
    return secret


def _micros(value: Any) -> int:
    return money.parse_usd(str(value) if isinstance(value, str | int | Decimal) else "")


def _instant_ms(value: Any) -> int:
    try:
        moment = datetime.fromisoformat(value)
    except (TypeError, ValueError):
        moment = None
    if moment is None or moment.tzinfo is None or not 1970 < moment.year < 9999:
        raise ValueError('must be a time with its zone, like "2030-01-31T00:00:00Z"')
    return clock.from_datetime(moment)


def _edge_ms(value: Any, *, days_later: int) -> int:
    """One end of a span. A date alone stands for the midnight, in UTC, that is `days_later`."""
    try:
        is_date = len(value) == len("2030-01-31")
        return _instant_ms(f"{value}T00:00Z") + days_later * clock.DAY if is_date else _instant_ms(value)
    except ValueError:
        example = 'like "2030-01-31" or "2030-01-31T09:00:00Z". In a URL, write + as %2B'
        raise ValueError(f"must be a date, or a time with its zone, {example}") from None


def _positive(micros: int) -> int:
    if not micros:
        raise ValueError("must be more than nothing")
    return micros


_USD_SCHEMA = WithJsonSchema({"type": "string", "pattern": r"^-?\d+(\.\d{1,6})?$"})
_TIME_SCHEMA = WithJsonSchema({"type": "string", "format": "date-time"})
_EDGE_SCHEMA = WithJsonSchema({"type": "string", "anyOf": [{"format": "date"}, {"format": "date-time"}]})

# On the wire these are dollars, ISO 8601 times and JSON. In code they are micros, milliseconds and text.
UsdIn = Annotated[int, BeforeValidator(_micros), _USD_SCHEMA]
PositiveUsdIn = Annotated[UsdIn, AfterValidator(_positive)]
Usd = Annotated[int, PlainSerializer(money.format_usd), _USD_SCHEMA]
TimeIn = Annotated[int, BeforeValidator(_instant_ms), _TIME_SCHEMA]
SinceIn = Annotated[int, BeforeValidator(partial(_edge_ms, days_later=0)), _EDGE_SCHEMA]
UntilIn = Annotated[int, BeforeValidator(partial(_edge_ms, days_later=1)), _EDGE_SCHEMA]
Time = Annotated[int, PlainSerializer(clock.iso), _TIME_SCHEMA]
JsonText = Annotated[str | None, PlainSerializer(jsontext.verbatim), WithJsonSchema({})]

Name = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=200)]
Id = Annotated[str, StringConstraints(min_length=1, max_length=200)]
Note = Annotated[str, StringConstraints(max_length=1000)]

TRIMMED = BeforeValidator(_secret)
"""For every field that takes a secret. It goes last, so that a length or a pattern is of what is left."""
Secret = Annotated[str, TRIMMED]
OptionalSecret = Annotated[str | None, TRIMMED]
Password = Annotated[str, StringConstraints(min_length=8, max_length=256), TRIMMED]
