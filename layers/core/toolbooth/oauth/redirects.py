"""Redirect URIs: where the browser may be sent with a code."""

import re

_HOST = r"[a-z0-9][a-z0-9.-]*|\[[0-9a-f:]+\]"
_REST = r"(?:[/?][!$-\[\]-~]*)?"
"""Visible ASCII, less the backslash, which browsers read as a slash, and the `#` of a fragment."""
_WEB = re.compile(rf"https://(?:{_HOST})(?::\d{{1,5}})?{_REST}", re.ASCII | re.IGNORECASE)
_LOOPBACK = re.compile(rf"http://(localhost|127\.0\.0\.1|\[::1\])(?::\d{{1,5}})?({_REST})", re.ASCII)
_EDITORS = "cursor|vscode|vscode-insiders|windsurf|zed"
_INSTALLED = re.compile(rf"(?:{_EDITORS}|[a-z][a-z0-9-]*(?:\.[a-z0-9-]+)+):(?=/){_REST}", re.ASCII)
"""An installed application's own scheme: a reversed domain name, as RFC 8252 has it, or a known editor's."""


def checked(uri: str) -> str:
    if not any(kind.fullmatch(uri) for kind in (_WEB, _LOOPBACK, _INSTALLED)):
        raise ValueError(
            "must be an https URL, an http URL on localhost, or of a scheme such as com.example.app, "
            "with no fragment and no user name"
        )
    return uri


def matches(asked: str, registered: str) -> bool:
    """Exactly, but for the port on loopback, which a program learns only when it starts to listen."""
    one, other = _LOOPBACK.fullmatch(asked), _LOOPBACK.fullmatch(registered)
    return one.groups() == other.groups() if one and other else asked == registered


def is_on_the_device(uri: str) -> bool:
    """Any program on the person's computer could be the one that listens there."""
    return not _WEB.fullmatch(uri)
