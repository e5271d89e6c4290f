"""The accounts that a local run makes for its user. Their credentials are kept in the data folder."""

import json
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from toolbooth.accounts import accounts, keys, passwords, signup
from toolbooth.accounts.accounts import Account
from toolbooth_cli.problems import Problem


class Person(NamedTuple):
    account: Account
    password: str
    api_key: str


def ensure(folder: Path, username: str, *, admin: bool = False, credit_micros: int = 0) -> Person:
    """Make whatever is missing: the account, a password that we know, a key that works."""
    file = folder / f"{username}.json"
    kept = _read(file)
    email, password, api_key = f"{username}@example.com", kept.get("password"), kept.get("api_key", "")
    account = accounts.find(email)
    if account is None:
        password = passwords.generate()
        welcome = signup.create(
            username, email, password, admission=[], admin=admin, credit_micros=credit_micros
        )
        account, api_key = welcome.account, welcome.api_key
    if password is None:
        password = passwords.reset(account)
    if keys.find(api_key) is None:
        _, api_key = keys.create(account.id, account.default_agent_id, "local")
    draft = file.with_suffix(".draft")
    draft.touch(mode=0o600)
    draft.write_text(json.dumps({"email": email, "password": password, "api_key": api_key}))
    draft.replace(file)
    return Person(account, password, api_key)


def _read(file: Path) -> dict[str, str]:
    if not file.exists():
        return {}
    with suppress(ValueError):
        match json.loads(file.read_bytes()):
            case {"password": str(password), "api_key": str(api_key)}:
                return {"password": password, "api_key": api_key}
    raise Problem(f"{file} is damaged. Delete it, and the account gets a new password and key.")
