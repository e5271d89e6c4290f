"""Which deployment a command speaks to, and as whom: by its flags, then the environment, then the login."""

import os
from argparse import Namespace

from toolbooth_cli import config
from toolbooth_cli.api import Api, Unreached, base_url
from toolbooth_cli.problems import Exit, Problem


def chosen_url(given: str | None, saved: config.Config) -> str | None:
    url = given or os.environ.get("TOOLBOOTH_URL") or saved.current
    return base_url(url) if url else None


class Session:
    def __init__(self, arguments: Namespace) -> None:
        saved = config.load()
        url = chosen_url(arguments.url, saved)
        if url is None:
            raise Problem(
                "No deployment is chosen. Run `toolbooth login URL`, or give --url.", Exit.CREDENTIALS
            )
        self.url = url
        self.anyone = Api(url)
        self._sources: list[dict[str, str | None]] = [{"token": arguments.token, "key": arguments.key}]
        # Those of the environment were set for the usual deployment, so --url does not take them along.
        variables = {kind: os.environ.get(f"TOOLBOOTH_{kind.upper()}") for kind in ("token", "key")}
        if any(variables.values()) and chosen_url(None, saved) in (url, None):
            self._sources.append(variables)
        if login := saved.logins.get(url):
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

    def _require(self, lack: str, variable: str, *kinds: str) -> Api:
        for source in self._sources:
            for kind in kinds:
                if credential := source[kind]:
                    return Api(self.url, credential.strip())
        raise Problem(lack, Exit.CREDENTIALS, hint=f"Run `toolbooth login {self.url}`, or set {variable}.")
