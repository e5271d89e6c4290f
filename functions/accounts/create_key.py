from functions.accounts.views import KeyView
from functions.auth import login
from toolbooth.accounts import agents, keys
from toolbooth.accounts.accounts import Account
from toolbooth.web.endpoint import endpoint
from toolbooth.web.wire import Body, Name, View


class NewKey(Body):
    name: Name = "key"


class KeyCreated(View):
    key: KeyView
    api_key: str


@endpoint(auth=login, status=201)
def handler(account: Account, agent_id: str, body: NewKey) -> KeyCreated:
    """Give an agent another key, which is shown this once."""
    api_key, secret = keys.create(account.id, agents.get(account.id, agent_id).id, body.name)
    return KeyCreated(key=KeyView.of(api_key), api_key=secret)
