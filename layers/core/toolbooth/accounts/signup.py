"""Making an account, with its wallet and its default budget, agent and key, in one transaction."""

import re
from dataclasses import dataclass

from toolbooth import clock, ids, money, throttle
from toolbooth.accounts import accounts, agents, invitations, keys, passwords
from toolbooth.accounts.accounts import Account, Name
from toolbooth.budgets.budgets import Budget
from toolbooth.errors import Conflict, Forbidden, Invalid
from toolbooth.ledger import grants
from toolbooth.settings import settings
from toolbooth.storage import writes
from toolbooth.storage.records import Key, Record
from toolbooth.storage.writes import Write
from toolbooth.webhooks.subscriptions import Subscriptions

RESERVED_USERNAMES = {"toolbooth"}

_USERNAME = re.compile(r"[a-z0-9][a-z0-9_-]{0,38}")


@dataclass(frozen=True)
class Welcome:
    account: Account
    api_key: str


class Bootstrapped(Record):
    """Marks that the first admin has been made."""

    @property
    def key(self) -> Key:
        return Key("DEPLOYMENT", "BOOTSTRAPPED")


def sign_up(username: str, email: str, password: str, invite: str | None, source_address: str) -> Welcome:
    mode = settings().signup
    if mode == "closed":
        raise Forbidden("Sign-up is closed on this deployment.", code="signup_closed")
    if mode == "invite" and not invite:
        raise Forbidden("Sign-up needs an invitation. Ask an admin.", code="invite_required", field="invite")
    throttle.spend("sign-ups", source_address, limit=settings().signups_per_hour, window_ms=clock.HOUR)
    # The invitation is checked first, so that a stranger cannot learn which names are taken.
    admission = [invitations.use(invite, username.lower())] if invite else []
    credit_micros = money.parse_usd(settings().signup_credit_usd)
    return create(username, email, password, admission=admission, credit_micros=credit_micros)


def bootstrap(username: str, email: str, password: str) -> Welcome:
    """Make the first admin. No route leads here: it takes the deployment's own AWS credentials."""
    done = Conflict("This deployment already has its first admin.", code="already_bootstrapped")
    return create(
        username, email, password, admission=[writes.create(Bootstrapped(), otherwise=done)], admin=True
    )


def create(
    username: str,
    email: str,
    password: str,
    *,
    admission: list[Write],
    credit_micros: int = 0,
    admin: bool = False,
) -> Welcome:
    username = username.strip().lower()
    if not _USERNAME.fullmatch(username):
        raise Invalid(
            "username must be a letter or digit, then up to 38 letters, digits, hyphens or underscores.",
            field="username",
        )
    email = accounts.checked_email(email)
    username_taken = Conflict("This username is taken.", code="username_taken", field="username")
    email_taken = Conflict("This email already has an account.", code="email_taken", field="email")
    if username in RESERVED_USERNAMES:
        raise username_taken

    budget = Budget(id=ids.new_id(), account_id=ids.new_id(), name="default", agent_count=1)
    agent = agents.new(budget.account_id, "default", budget.id)
    api_key, secret = keys.new(budget.account_id, agent.id)
    account = Account(
        id=budget.account_id,
        username=username,
        email=email,
        password_hash=passwords.hashed(password),
        default_budget_id=budget.id,
        default_agent_id=agent.id,
        admin=admin,
    )
    writes.commit(
        *admission,
        writes.create(Name(name=username, account_id=account.id), otherwise=username_taken),
        writes.create(Name(name=email, account_id=account.id), otherwise=email_taken),
        *map(writes.create, (account, budget, agent, api_key, Subscriptions(account_id=account.id))),
        *grants.open_wallet(account.id, credit_micros),
    )
    return Welcome(account, secret)
