"""A message, before it is laid out as a mail or for Slack."""

import unicodedata
from dataclasses import dataclass, field

from toolbooth.settings import settings

_UNSEEN = {"Cc", "Cf", "Cs", "Zl", "Zp"}
"""Unicode's categories for what breaks a line, or hides or reorders text."""
_JOINERS = "\u200c\u200d"
"""Persian and emoji are spelled with these."""


@dataclass(frozen=True)
class Message:
    """Any of its texts may hold a user's. A layout reads them by `title`, `rows` and `link`."""

    subject: str
    action: str
    """What its one link says."""
    page: str = field(repr=False)
    """A path in the dashboard. It can end in a secret."""
    facts: dict[str, str | None] = field(default_factory=dict)
    remark: str = ""

    @property
    def title(self) -> str:
        return one_line(self.subject, 200)

    @property
    def rows(self) -> list[tuple[str, str]]:
        return [(name, one_line(value, 500)) for name, value in self.facts.items() if value]

    @property
    def link(self) -> str:
        """From the stack's settings alone. A request's Host header is its sender's to choose."""
        return f"{settings().public_url.rstrip('/')}/app{self.page}"


def one_line(text: str, most: int) -> str:
    """So that a user's text cannot pass for a line of ours, or for a header."""
    shown = "".join(map(_visible, " ".join(text.split())))
    return shown if len(shown) <= most else f"{shown[:most]}…"


def _visible(character: str) -> str:
    is_unseen = unicodedata.category(character) in _UNSEEN and character not in _JOINERS
    return "\ufffd" if is_unseen else character
