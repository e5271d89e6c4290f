"""Watching a model's reply go by, whole or streamed, for the usage that it reports.

Usage is taken only from where vendors put it. An agent can have anything else echoed or written.
"""

import re
from contextlib import suppress
from typing import Any

from toolbooth import jsontext

BYTES_PER_TOKEN = 4

_MAX_KEPT_BYTES = 4 * jsontext.MEGABYTE
_TAIL_BYTES = 16 * 1024
_WRAPPERS = ("response", "message", "delta", "interaction", "x_groq")
_REPORTS = ("usage", "usageMetadata", "meta")
_LAST_USAGE = re.compile(rb'"usage"\s*:\s*(\{[^{}]*\})[^{}]*\}\s*$')
_WRITTEN = re.compile(
    rb'"(?:content|text|delta|arguments|partial_json|thinking|reasoning|reasoning_content)"'
    rb'\s*:\s*"((?:[^"\\]|\\.)++)'
)


class Watcher:
    def __init__(self) -> None:
        self.usage: dict[str, Any] = {}
        """A later report adds to an earlier one, and corrects it."""
        self.model: str | None = None
        self.written_tokens = 0
        """An estimate, from the text that the model has written."""
        self._unread = bytearray()
        self._is_document: bool | None = None

    def see(self, chunk: bytes) -> None:
        self._unread += chunk
        if self._is_document is None and (first := self._unread.lstrip()[:1]):
            self._is_document = first in b"{["
        if not self._is_document and b"\n" in chunk:
            lines, _, self._unread = self._unread.rpartition(b"\n")
            self._read_lines(bytes(lines))
        if len(self._unread) > _MAX_KEPT_BYTES:
            self.written_tokens += _estimate(bytes(self._unread[:-_TAIL_BYTES]))
            del self._unread[:-_TAIL_BYTES]

    def finish(self) -> None:
        rest, self._unread = bytes(self._unread), bytearray()
        whole = jsontext.read_loosely(rest)
        if isinstance(whole, dict | list):
            self.written_tokens += _estimate(rest)
            for event in whole if isinstance(whole, list) else [whole]:
                self._read(event)
        elif last := _LAST_USAGE.search(rest[-_TAIL_BYTES:]):
            # The end of a batch of embeddings too large to keep.
            self._read({"usage": jsontext.read_loosely(last[1])})
        else:
            self._read_lines(rest)

    def _read_lines(self, lines: bytes) -> None:
        self.written_tokens += _estimate(lines)
        for line in lines.splitlines():
            if self.model is None or b"usage" in line or b"billed_units" in line:
                self._read(jsontext.read_loosely(line.removeprefix(b"data:")))

    def _read(self, event: Any) -> None:
        with suppress(AttributeError):
            for place in (event, *(event[name] for name in _WRAPPERS if isinstance(event.get(name), dict))):
                if isinstance(model := place.get("model") or place.get("modelVersion"), str):
                    self.model = model[:200]
                for report in (place[name] for name in _REPORTS if isinstance(place.get(name), dict)):
                    self.usage |= {name: value for name, value in report.items() if value is not None}


def _estimate(text: bytes) -> int:
    return sum(-(-len(written) // BYTES_PER_TOKEN) for written in _WRITTEN.findall(text))
