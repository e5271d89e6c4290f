"""This deployment, as it describes itself to other authorization servers."""

from typing import Any


def redirect_uri(base_url: str) -> str:
    return f"{base_url}/app/connected"


def document(base_url: str) -> dict[str, Any]:
    """Its client metadata document."""
    return {"client_id": f"{base_url}/oauth/client.json", **metadata(base_url, "none")}


def metadata(base_url: str, method: str) -> dict[str, Any]:
    return {
        "client_name": "Toolbooth",
        "client_uri": base_url,
        "redirect_uris": [redirect_uri(base_url)],
        "grant_types": ["authorization_code", "refresh_token"],
        "response_types": ["code"],
        "token_endpoint_auth_method": method,
    }
