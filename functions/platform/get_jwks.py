from toolbooth.vault import vendor_tokens
from toolbooth.web.endpoint import endpoint
from toolbooth.web.wire import View


class KeySet(View):
    keys: list[dict[str, str]]


@endpoint(auth=None)
def handler() -> KeySet:
    """The public keys for vendor tokens, as a JSON Web Key Set."""
    return KeySet(keys=[signer.jwk for signer in vendor_tokens.signers()])
