"""Which deployment a command speaks to, and as whom: by its flags, then the environment, then the login."""

import os
from argparse import Namespace
from collections.abc import Mapping

from toolbooth import pasted
from toolbooth_cli import config, variables
from toolbooth_cli.api import Api, Unreached, base_urls
from toolbooth_cli.problems import Exit, Problem

_KINDS = ("token", "key")


def chosen_urls(given: str | None, saved: config.Config) -> list[str]:
    """What it may stand for, if it is the address of a dashboard's page. One that has a login goes first."""
    if saved.current and not given:
        variables.warn_if_empty("TOOLBOOTH_URL")
    url = given or os.environ.get("TOOLBOOTH_URL") or saved.current
    return sorted(base_urls(url), key=lambda each: each not in saved.logins) if url else []


def chosen_url(given: str | None, saved: config.Config) -> str | None:
    return next(iter(chosen_urls(given, saved)), None)


class Session:
    def __init__(self, arguments: Namespace) -> None:
        saved = config.load()
        url = chosen_url(arguments.url, saved)
        if url is None:
            hint = (
                "Run `toolbooth login URL`, or give --url. With `make run`, the URL is http://127.0.0.1:8402"
            )
            raise Problem("You are not logged in.", Exit.CREDENTIALS, hint=hint)
        self.url = url
        self.anyone = Api(url)
        flags = {kind: pasted.secret(getattr(arguments, kind) or "", f"--{kind}") for kind in _KINDS}
        self._sources: list[Mapping[str, str | None]] = [flags]
        # Those of the environment were set for the usual deployment, so --url does not take them along.
        environment = {kind: variables.secret(f"TOOLBOOTH_{kind.upper()}") for kind in _KINDS}
        if any(environment.values()) and chosen_url(None, saved) in (url, None):
            self._sources.append(environment)
        self.login = login = saved.logins.get(url)
        if login:
            variables.warn_if_empty("TOOLBOOTH_CONFIG")
            for kind in _KINDS:
                if not flags[kind]:
                    variables.warn_if_empty(f"TOOLBOOTH_{kind.upper()}")
            self._sources.append({"token": login.token, "key": login.key})

    @property
    def owner(self) -> Api:
        """Can manage, and not spend."""
        return self._require(f"You are not logged in to {self.url}.", "TOOLBOOTH_TOKEN", "token")

    @property
    def agent(self) -> Api:
        """Can spend, and not manage."""
        return self._require(f"You have no agent's key for {self.url}.", "TOOLBOOTH_KEY", "key")

    @property
    def reader(self) -> Api:
        """Either will do. A token goes first, as it outlasts a pause, unless its day is over."""
        api = self._require(f"You are not logged in to {self.url}.", "TOOLBOOTH_KEY", "token", "key")
        if key := next(source for source in self._sources if any(source.values()))["key"]:
            try:
                api.get("/api/me")
            except Problem as problem:
                if problem.code != "invalid_token":
                    raise
                return Api(self.url, key.strip())
        return api

    @property
    def viewer(self) -> Api:
        """For a public route, which shows more to a login or a key, and refuses nobody."""
        try:
            return self.reader
        except Unreached:
            raise
        except Problem:
            return self.anyone

    @property
    def token(self) -> str | None:
        return self._first("token")

    @property
    def key(self) -> str | None:
        return self._first("key")

    def _first(self, *kinds: str) -> str | None:
        given = (source[kind] for source in self._sources for kind in kinds)
        return next((each.strip() for each in given if each), None)

    def _require(self, lack: str, variable: str, *kinds: str) -> Api:
        if credential := self._first(*kinds):
            return Api(self.url, credential)
        raise Problem(lack, Exit.CREDENTIALS, hint=f"Run `toolbooth login {self.url}`, or set {variable}.")
