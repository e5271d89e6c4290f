"""Resources: the MCP servers that a token can be for. Each is known by its path."""

import re

ACCOUNT = "/mcp/account"
SCOPE = "tools"
"""The only one. What an app may do is up to its agent's budget."""

_PATH = re.compile(rf"{ACCOUNT}|/ws/[a-z0-9_-]{{1,100}}")


def of_workspace(slug: str) -> str:
    return f"/ws/{slug}"


def is_one(path: str) -> bool:
    return _PATH.fullmatch(path) is not None


def path_of(url: str, base_url: str) -> str | None:
    """Clients differ over a final slash, and over the case of the scheme and the host."""
    base, path = url[: len(base_url)], url[len(base_url) :].removesuffix("/")
    return path if base.lower() == base_url.lower() and is_one(path) else None
