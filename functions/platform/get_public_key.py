from toolbooth.vault import vendor_tokens
from toolbooth.web.endpoint import endpoint
from toolbooth.web.wire import View


class PublicKey(View):
    success: bool = True
    public_key: str
    algorithm: str = vendor_tokens.ALGORITHM
    message: str = "This key verifies the tokens that sellers receive from this deployment."


@endpoint(auth=None)
def handler() -> PublicKey:
    """The public key for vendor tokens, as PEM."""
    return PublicKey(public_key=vendor_tokens.signers()[0].public_pem())
