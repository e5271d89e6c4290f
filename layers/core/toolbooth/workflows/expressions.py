"""`{{ expressions }}` in a step: JMESPath, over `{prompt, metadata, steps}`."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from toolbooth import jsontext
from toolbooth.errors import Unprocessable
from toolbooth.workflows import queries


def within(value: Any) -> Iterator[str]:
    """Every expression in a text, or in any text of a JSON value."""
    if isinstance(value, str):
        yield from _split(value)[1::2]
    elif isinstance(value, dict | list):
        for member in value.values() if isinstance(value, dict) else value:
            yield from within(member)


def bare(condition: str) -> str:
    """A condition may be written with its braces or without."""
    return _alone(_split(condition)) or condition.strip()


def holds(condition: str, scope: dict[str, Any], empty: list[str] | None = None) -> bool:
    """As JMESPath has it, 0 is true, and an empty text, list or object is false."""
    with _evaluating(source := bare(condition)):
        found = queries.evaluate(source, scope)
    if found is None and empty is not None:
        empty.append(source)
    return not (found is None or found is False or found in ("", [], {}))


def rendered(value: Any, scope: dict[str, Any], empty: list[str] | None = None) -> Any:
    """A text that is one expression becomes its value, of whatever type. Any that is null joins `empty`."""
    room = queries.MAX_BUILT_BYTES

    def take(source: str) -> Any:
        nonlocal room
        with _evaluating(source):
            found = queries.evaluate(source, scope)
            room -= queries.size_of(found, room)
            jsontext.dumps(found)  # A reference to a function is a value, but not JSON.
        if found is None and empty is not None:
            empty.append(source)
        return found

    def render(node: Any) -> Any:
        match node:
            case str():
                if source := _alone(parts := _split(node)):
                    return take(source)
                return "".join(as_text(take(part)) if n % 2 else part for n, part in enumerate(parts))
            case dict():
                return {name: render(member) for name, member in node.items()}
            case list():
                return list(map(render, node))
        return node

    return render(value)


def as_text(value: Any) -> str:
    return "" if value is None else jsontext.as_text(value)


def _split(text: str) -> list[str]:
    """Plain text and expressions, by turns. An expression may end in a brace of its own."""
    parts, at = [], 0
    while (start := text.find("{{", at)) >= 0 and (end := text.find("}}", start + 3)) >= 0:
        while text.startswith("}", end + 2):
            end += 1
        parts += [text[at:start], text[start + 2 : end].strip()]
        at = end + 2
    return [*parts, text[at:]]


def _alone(parts: list[str]) -> str | None:
    return parts[1] if len(parts) == 3 and not (parts[0] + parts[2]).strip() else None


@contextmanager
def _evaluating(source: str) -> Iterator[None]:
    try:
        yield
    except (TypeError, ValueError, LookupError, ArithmeticError) as error:
        message = f"The expression {source} failed: {str(error)[:200]}."
        raise Unprocessable(message, code="expression_failed") from None
