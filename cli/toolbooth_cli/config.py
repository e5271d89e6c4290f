"""The file in which logins are kept, each under the URL that it is for."""

import json
import os
import tempfile
from dataclasses import asdict, dataclass, field
from pathlib import Path

from toolbooth_cli.problems import Problem


@dataclass(frozen=True)
class Login:
    username: str
    token: str | None = None
    key: str | None = None
    key_path: str | None = None
    """The route that revokes the key, if logging in made it."""


@dataclass
class Config:
    current: str | None = None
    logins: dict[str, Login] = field(default_factory=dict)


def path() -> Path:
    if chosen := os.environ.get("TOOLBOOTH_CONFIG"):
        return Path(chosen)
    return Path(os.environ.get("XDG_CONFIG_HOME") or Path.home() / ".config", "toolbooth", "config.json")


def load() -> Config:
    try:
        saved = json.loads(path().read_bytes())
        logins = {url: Login(**login) for url, login in saved["logins"].items()}
        values = [saved["current"], *(value for login in logins.values() for value in vars(login).values())]
        if all(isinstance(value, str | None) for value in values):
            return Config(saved["current"], logins)
    except FileNotFoundError:
        return Config()
    except OSError as error:
        raise Problem(f"{path()} cannot be read: {error.strerror}.") from None
    except (ValueError, LookupError, TypeError, AttributeError):
        pass
    raise Problem(f"{path()} is damaged. Delete it, and log in again.")


def save(config: Config) -> None:
    """The draft is its owner's alone from the start, and replaces the file whole."""
    file = path().resolve()
    try:
        file.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        with tempfile.NamedTemporaryFile("w", dir=file.parent, delete=False) as draft:
            json.dump(asdict(config), draft, indent=2)
        Path(draft.name).replace(file)
    except OSError as error:
        raise Problem(f"{file} cannot be written: {error.strerror}.") from None
