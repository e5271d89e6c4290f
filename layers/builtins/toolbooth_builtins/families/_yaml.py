"""Reading YAML by the 1.2 core schema. PyYAML's parser gives the events, but its loaders follow 1.1."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple, NoReturn

import yaml

from toolbooth import jsontext
from toolbooth.errors import Invalid
from toolbooth_builtins.families._bounds import Room, quoted, time_limit
from toolbooth_builtins.families._documents import check_depth, exact
from toolbooth_builtins.families._files import Source, line_at, text_of

NUMBER = re.compile(r"[-+]?(?:\.[0-9]+|[0-9]++(?:\.[0-9]*)?)(?:[eE][-+]?[0-9]+)?|0o[0-7]+|0x[0-9a-fA-F]+")

_CORE = "tag:yaml.org,2002:"
_WORDS = {
    **dict.fromkeys(("", "~", "null", "Null", "NULL")),
    **dict.fromkeys(("true", "True", "TRUE"), True),
    **dict.fromkeys(("false", "False", "FALSE"), False),
}
_TYPED = {f"{_CORE}{name}" for name in ("null", "bool", "int", "float")}
_UNREMARKABLE = {None, "!", f"{_CORE}str", f"{_CORE}seq", f"{_CORE}map", *_TYPED}
_STAYS_TEXT = re.compile(r"[-+]?(?:0[0-9]++\.?[0-9]*+|\.(?:inf|Inf|INF))|\.(?:nan|NaN|NAN)")
# The parser takes these for line breaks, as YAML 1.1 did, and would fold them away.
_OLD_BREAK = re.compile("[\x85\u2028\u2029]")


class Stream(NamedTuple):
    documents: list[Any]
    warnings: list[str]


def read(source: Source) -> Stream:
    text = text_of(source)
    if stray := _OLD_BREAK.search(text):
        raise Invalid(
            f"Line {line_at(text, stray.start())} holds U+{ord(stray[0]):04X}, which versions of YAML read "
            "differently. Write it as an escape, within double quotes."
        )
    try:
        with time_limit("The YAML takes too long to read. Send less of it.", cpu_seconds=1.2):
            return _Reader(yaml.parse(text, Loader=yaml.CBaseLoader)).stream()
    except yaml.MarkedYAMLError as error:
        where = f" at {_place(error.problem_mark)}" if error.problem_mark else ""
        raise Invalid(f"The text is not valid YAML: {error.problem}{where}.") from None
    except yaml.reader.ReaderError as error:
        line = line_at(text.encode().decode("latin-1"), error.position)
        raise Invalid(f"The text is not valid YAML: line {line} holds a control character.") from None
    except UnicodeDecodeError:
        raise Invalid("The text is not valid YAML: a tag has an escape that is not UTF-8.") from None


class _Anchored(NamedTuple):
    value: Any
    has_alias: bool


class _Reader:
    def __init__(self, events: Iterator[Any]) -> None:
        self._events = events
        self._anchors: dict[str, _Anchored] = {}
        self._aliases = 0
        self._room = Room("With its aliases written out, the YAML")
        self._warnings: list[str] = []

    def stream(self) -> Stream:
        documents = []
        for event in self._events:
            if isinstance(event, yaml.DocumentStartEvent):
                self._anchors.clear()
                root = next(self._events)
                value = self._node(root, 1)
                if root.start_mark.index != root.end_mark.index or value is not None:  # Not a stray `---`.
                    documents.append(value)
        return Stream(documents, self._warnings)

    def _node(self, event: Any, depth: int) -> Any:
        if isinstance(event, yaml.AliasEvent):
            return self._alias(event)
        aliases = self._aliases
        if event.anchor:
            self._anchors[event.anchor] = _Anchored(
                None, has_alias=True
            )  # An alias to it from within is one.
        if isinstance(event, yaml.ScalarEvent):
            value = self._scalar(event)
        else:
            check_depth(depth, "The YAML")
            is_list = isinstance(event, yaml.SequenceStartEvent)
            value = [self._node(item, depth + 1) for item in self._members()] if is_list else self._map(depth)
        if event.tag not in _UNREMARKABLE:
            tag = self._room.text(event.tag.replace(_CORE, "!!"))
            self._warn(event, f"JSON has no tags, so {quoted(tag)} became the key of an object")
            value = {tag: value}
        if event.anchor:
            self._anchors[event.anchor] = _Anchored(value, has_alias=self._aliases > aliases)
        return value

    def _members(self) -> Iterator[Any]:
        while not isinstance(event := next(self._events), yaml.CollectionEndEvent):
            yield event

    def _alias(self, event: Any) -> Any:
        anchored = self._anchors.get(event.anchor)
        if not anchored:
            _refuse(event, f"the alias {quoted(event.anchor)} has no anchor before it")
        if anchored.has_alias:
            _refuse(
                event,
                f"the alias {quoted(event.anchor)} refers to a value that itself holds an alias. "
                "Nested aliases can expand without bound, so write the inner one out",
            )
        self._aliases += 1
        return self._room.value(anchored.value)

    def _map(self, depth: int) -> dict[str, Any]:
        members: dict[str, Any] = {}
        own = set()
        for event in self._members():
            key = self._key(event, depth)
            if key in own:
                _refuse(event, f"the key {quoted(key)} appears twice in one mapping")
            own.add(key)
            value = self._node(next(self._events), depth + 1)
            if key != "<<" or not _is_plain(event):
                members[key] = value
                continue
            for merged in value if isinstance(value, list) else [value]:
                if not isinstance(merged, dict):
                    _refuse(event, "<< can merge only mappings")
                members.update({name: member for name, member in merged.items() if name not in members})
        return members

    def _key(self, event: Any, depth: int) -> str:
        """As it was written, so that `1.10` and `null` are not respelled."""
        if isinstance(event, yaml.ScalarEvent) and not event.anchor and not event.tag:
            return str(event.value)
        key = self._node(event, depth + 1)
        if isinstance(key, dict | list):
            _refuse(event, "a key is a list, a mapping or a tagged value, which JSON cannot hold")
        return jsontext.as_text(key)

    def _scalar(self, event: Any) -> Any:
        text = event.value
        if event.tag not in _TYPED and not _is_plain(event):
            return text
        if text in _WORDS:
            return _WORDS[text]
        if _STAYS_TEXT.fullmatch(text):
            self._warn(event, f"{quoted(text)} stayed text, since no JSON number says the same")
        elif NUMBER.fullmatch(text):
            if len(text) > jsontext.MAX_DIGITS // 2:
                _refuse(event, "a number is too long. Put it in quotes")
            return int(text, 0) if text.startswith(("0x", "0o")) else self._decimal(event)
        elif event.tag:
            _refuse(event, f"{quoted(text)} is not a {event.tag.replace(_CORE, '!!')}")
        return text

    def _decimal(self, event: Any) -> Any:
        try:
            return exact(event.value)
        except Invalid:  # Such as the commit 12e45678.
            self._warn(event, f"{quoted(event.value)} stayed text, since it is too large for a number")
            return event.value

    def _warn(self, event: Any, remark: str) -> None:
        if len(self._warnings) < 20:
            self._warnings.append(f"At {_place(event.start_mark)}, {remark}.")


def _is_plain(event: Any) -> bool:
    return isinstance(event, yaml.ScalarEvent) and not event.style and not event.tag


def _place(mark: Any) -> str:
    return f"line {mark.line + 1}, column {mark.column + 1}"


def _refuse(event: Any, fault: str) -> NoReturn:
    raise Invalid(f"At {_place(event.start_mark)} of the YAML, {fault}.")
