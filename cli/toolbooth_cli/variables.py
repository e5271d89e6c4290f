"""Secrets and settings that are given in environment variables."""

import os
import re

from toolbooth import pasted
from toolbooth_cli import terminal
from toolbooth_cli.problems import Problem


def warn_if_empty(variable: str) -> None:
    """Call this before falling back on a saved login, which may be another agent's or an admin's."""
    if variable in os.environ and not os.environ[variable]:
        terminal.warn(f"The variable {variable} is empty, so your saved login is used in its place.")


def secret(variable: str) -> str:
    """Empty if it is not set. A file saved on Windows, and read by a shell, leaves a line break in one."""
    return pasted.secret(os.environ.get(variable, ""), f"The variable {variable}")


def required_secret(variable: object, *, like: str = "API_KEY") -> str:
    """From a variable that the user names. What is not a name is not repeated: it may be the secret."""
    if not isinstance(variable, str) or not re.fullmatch(r"[A-Z_][A-Z0-9_]*", variable):
        raise Problem(f"The secret must be given as a variable's name, in capitals, like {like}.")
    if not (given := secret(variable)):
        raise Problem(f"The variable {variable} is not set. It must hold the secret.")
    return given
