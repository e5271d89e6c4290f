"""TOML, to and from JSON."""

import tomllib
from datetime import date, time
from typing import Annotated, Any

import tomli
import tomli_w
from typing_extensions import TypedDict

from toolbooth import jsontext
from toolbooth.errors import Invalid
from toolbooth_builtins.doubts import warn
from toolbooth_builtins.families import _flat
from toolbooth_builtins.families._bounds import Excessive, Room, quoted, time_limit
from toolbooth_builtins.families._documents import Data, check_depth, exact
from toolbooth_builtins.families._files import Source, text_of, with_line_feeds
from toolbooth_builtins.families._verdicts import Verdict, verdict
from toolbooth_builtins.registry import tool

Text = Annotated[Source, "The TOML text, or a file that holds it."]

_TOO_LONG = f"An integer in the TOML has more than {jsontext.MAX_DIGITS} digits."
_TOO_LARGE = 10**jsontext.MAX_DIGITS


@tool("toml-to-json", "TOML to JSON", example={"toml": '[project]\nname = "demo"\nkeywords = ["a", "b"]\n'})
def to_json(toml: Text) -> Data:
    """Parse TOML 1.0 or 1.1, such as pyproject.toml or Cargo.toml, into JSON. Dates and times become ISO 8601
    text, and inf and nan become text."""
    text = with_line_feeds(text_of(toml))
    try:
        with time_limit("The TOML takes too long to read. Send less of it, or shorter dotted keys."):
            return {"data": _as_json(_parsed(text), 1)}
    except tomli.TOMLDecodeError as error:
        raise Invalid(f"The text is not valid TOML: {str(error)[-300:]}.") from None
    except ValueError:
        raise Excessive(_TOO_LONG) from None


def _parsed(text: str) -> dict[str, Any]:
    """The standard library reads TOML 1.0, and tomli 1.1."""
    try:
        return tomllib.loads(text, parse_float=_float)
    except tomllib.TOMLDecodeError as error:
        data = tomli.loads(text, parse_float=_float)
        warn(
            f"This is valid in TOML 1.1, but not in 1.0, which many parsers still read: {str(error)[-300:]}."
        )
        return data


def _float(text: str) -> Any:
    return text if text.endswith(("inf", "nan")) else exact(text)


def _as_json(value: Any, depth: int) -> Any:
    if isinstance(value, dict | list):
        check_depth(depth, "The TOML")
        if isinstance(value, list):
            return [_as_json(item, depth + 1) for item in value]
        return {key: _as_json(member, depth + 1) for key, member in value.items()}
    if isinstance(value, int) and value >= _TOO_LARGE:
        raise Excessive(_TOO_LONG)
    return value.isoformat() if isinstance(value, date | time) else value


@tool("toml-validate", "Validate TOML", example={"toml": "name = demo\n"})
def validate(toml: Text) -> Verdict:
    """Check whether text is valid TOML 1.0 or 1.1, and get the line and column of an error."""
    return verdict(lambda: to_json(toml))


class Written(TypedDict):
    toml: str


@tool("json-to-toml", "JSON to TOML", example={"data": {"project": {"name": "demo", "keywords": ["a"]}}})
def from_json(data: Annotated[dict[str, Any], "The JSON object, with no null in it."]) -> Written:
    """Write a JSON object as a TOML 1.0 configuration file."""
    with time_limit("The data takes too long to write as TOML. Send less of it."):
        for path, leaf in _flat.leaves(data):
            if leaf is None:
                raise Invalid(
                    f"{quoted(path)} is null, which TOML cannot hold. Remove it, or give it a value."
                )
        return {"toml": Room().text(tomli_w.dumps(data))}
