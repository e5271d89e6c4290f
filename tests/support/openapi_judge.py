"""openapi-core's verdict on recorded requests. It runs apart, since it needs older libraries than ours."""

import json
import os
import subprocess
import sys
from base64 import b64decode, b64encode
from pathlib import Path


def faults(cases):
    """`cases` has, for each document, the requests that a `Provider` received. An empty fault is none."""
    order = [
        (
            spec,
            [(got.method, got.path, got.headers.items(), b64encode(got.body).decode()) for got in received],
        )
        for spec, received in cases
    ]
    environment = {**os.environ, "PYTHONPATH": str(Path(sys.prefix, "openapi-core"))}
    run = subprocess.run(
        [sys.executable, "-P", __file__],
        input=json.dumps(order),
        env=environment,
        capture_output=True,
        text=True,
    )
    assert run.returncode == 0, run.stderr
    return json.loads(run.stdout)


def _judge(spec, requests):
    from openapi_core import Config, OpenAPI
    from openapi_core.contrib.werkzeug import WerkzeugOpenAPIRequest
    from werkzeug.datastructures import Headers
    from werkzeug.test import EnvironBuilder

    api = OpenAPI.from_dict(spec, Config(spec_validator_cls=None))
    for method, target, headers, body in requests:
        path, _, query = target.partition("?")
        request = EnvironBuilder(
            path, query_string=query, method=method, headers=headers, data=b64decode(body)
        )
        adapted = WerkzeugOpenAPIRequest(request.get_request())
        adapted.parameters.header = Headers(headers)  # WSGI would turn api_key into Api-Key.
        try:
            api.validate_request(adapted)
        except Exception as error:
            yield f"{type(error).__name__}: {error} ({error.__cause__})"[:500]
        else:
            yield ""


if __name__ == "__main__":
    json.dump([list(_judge(*case)) for case in json.load(sys.stdin)], sys.stdout)
