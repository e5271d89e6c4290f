"""DynamoDB requests, signed by botocore and sent as the JSON that they already are.

A botocore client walks every request and reply against the service's model, and resolves its endpoint and
user agent anew each time. That is a fifth of a paid call's time, and with no binary attributes in the
table it changes nothing.
"""

import json
import zlib
from typing import Any

import botocore.session
from botocore.auth import SigV4Auth
from botocore.awsrequest import AWSRequest
from botocore.exceptions import ClientError, HTTPClientError
from botocore.httpsession import get_cert_path
from urllib3 import Timeout, connection_from_url
from urllib3.exceptions import HTTPError


class DynamoDb:
    def __init__(self, client: Any) -> None:
        """The client says where to send."""
        self._meta = client.meta
        self._credentials: Any = botocore.session.get_session().get_credentials()
        self._url = client.meta.endpoint_url.rstrip("/") + "/"
        config = client.meta.config
        trust = {"ca_certs": get_cert_path(True)} if self._url.startswith("https:") else {}
        self._pool = connection_from_url(
            self._url,
            maxsize=config.max_pool_connections,
            timeout=Timeout(connect=config.connect_timeout, read=config.read_timeout),
            retries=False,
            **trust,
        )

    def call(self, operation: str, **parameters: Any) -> Any:
        """It gives and raises what the client's method of that name would."""
        name = self._meta.method_to_api_mapping[operation]
        status, content = self._send(name, json.dumps(parameters, separators=(",", ":")).encode())
        if status == 200:
            return json.loads(content)
        fault = json.loads(content) if content.startswith(b"{") else {}
        fault["Error"] = {
            "Code": fault.get("__type", "").rpartition("#")[2],
            "Message": fault.get("message") or fault.get("Message", ""),
        }
        fault["ResponseMetadata"] = {"HTTPStatusCode": status}
        raise ClientError(fault, name)  # type: ignore[arg-type]

    def _send(self, name: str, body: bytes) -> tuple[int, bytes]:
        headers = {"Content-Type": "application/x-amz-json-1.0", "X-Amz-Target": f"DynamoDB_20120810.{name}"}
        request = AWSRequest("POST", self._url, headers, body)
        signer = SigV4Auth(self._credentials.get_frozen_credentials(), "dynamodb", self._meta.region_name)
        signer.add_auth(request)
        signed = request.prepare()
        # Whatever watches or stands in for the client's requests must see these too.
        _, given = self._meta.events.emit_until_response(f"before-send.dynamodb.{name}", request=signed)
        if given is not None:
            return given.status_code, given.content
        try:
            reply = self._pool.urlopen("POST", "/", body, dict(signed.headers), redirect=False)
        except HTTPError as error:
            raise HTTPClientError(error=error) from error
        checksum = reply.headers.get("x-amz-crc32")
        if checksum and int(checksum) != zlib.crc32(reply.data):
            raise HTTPClientError(error=ValueError("The reply was damaged"))
        return reply.status, reply.data
