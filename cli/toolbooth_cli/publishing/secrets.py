"""The secrets that an import names: each goes from a variable into the vault, for the API's origin alone."""

import json
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from urllib.parse import urljoin

from toolbooth import jsontext
from toolbooth.importing.choices import Key
from toolbooth.importing.offers import Json, Source
from toolbooth_cli import variables
from toolbooth_cli.api import Api, route
from toolbooth_cli.problems import Exit, Problem


@dataclass
class Saved:
    keys: list[Key] = field(default_factory=list)
    used_ids: set[str] = field(default_factory=set)
    """A credential that was made for this run, and is not among these at its end, is deleted."""
    token_urls: list[str] = field(default_factory=list)
    replacements: dict[str, str] = field(default_factory=dict, repr=False)
    """The new secret of each credential that an earlier run made. They wait for `replace`."""
    trial_keys: list[Key] = field(default_factory=list)
    """As `keys`, but each of those secrets is in a credential of its own, so that it can be tried first."""

    def replace(self, owner: Api) -> None:
        for credential_id, secret in self.replacements.items():
            owner.request("PUT", route("/api/credentials/{}", credential_id), {"secret": secret})


@contextmanager
def saving(
    owner: Api,
    keys: list[Key],
    source: Source,
    origin: str,
    *,
    dry_run: bool,
    bystander: Callable[[str], str | None],
) -> Iterator[Saved]:
    """Each of `keys` names a variable in place of a credential. A second run finds the first's credential.

    `bystander` names a tool that uses a credential, and that must not be given a new secret by this run.
    """
    known = (
        {(each["name"], each["origin"]): each["id"] for each in owner.each("/api/credentials", "credentials")}
        if keys
        else {}
    )
    saved, made = Saved(), list[str]()

    def create(name: str, secret: str) -> str:
        form = {"name": name, "origin": origin, "secret": secret}
        made.append(owner.post("/api/credentials", form)["credential"]["id"])
        return made[-1]

    try:
        for key in keys:
            secret = variables.required_secret(key.credential_id)
            if grant := _grant(secret, key, source, origin):
                secret, key = json.dumps(grant), key.but(type="oauth2")
                saved.token_urls.append(grant["token_url"])
            name = f"{key.credential_id} for {source.title or origin}"[:200].strip()
            credential_id = trial_id = known.get((name, origin))
            if credential_id is None:
                credential_id = trial_id = create(name, secret)
            elif tool := bystander(credential_id):
                raise Problem(
                    f"This would replace the key of {tool}, which others can call and this run leaves out.",
                    Exit.USAGE,
                    hint=f"Keep it with --credential {credential_id}, or use a variable of another name.",
                )
            elif not dry_run:
                saved.replacements[credential_id] = secret
                trial_id = create(f"On trial: {name}"[:200], secret)
            saved.keys.append(key.but(credential_id=credential_id))
            saved.trial_keys.append(key.but(credential_id=trial_id))
        yield saved
    finally:
        for credential_id in set(made) - saved.used_ids:
            with suppress(Problem):
                owner.delete(route("/api/credentials/{}", credential_id))


def _grant(secret: str, key: Key, source: Source, origin: str) -> Json | None:
    """An OAuth client's secret, which is JSON, with the URL at which it is traded for access tokens."""
    # Or a client's broken JSON would be taken for a key, and sent to the API.
    if re.search('"(client_id|refresh_token)"', secret) and (slip := jsontext.slip_in(secret)):
        raise Problem(f"{key.credential_id} is not valid JSON: {slip}.", Exit.USAGE)
    grant = jsontext.members(secret.encode(errors="replace"))
    if not grant.keys() & {"client_id", "refresh_token"}:
        return None
    urls = [
        each["token_url"]
        for name, each in source.schemes.items()
        if "token_url" in each and key.scheme in (None, name)
    ]
    if not (urls or grant.get("token_url")):
        raise Problem(
            f'Nothing says where to trade {key.credential_id}. Add "token_url" to its JSON.', Exit.USAGE
        )
    return {**grant, "token_url": grant.get("token_url") or urljoin(origin, urls[0])}
