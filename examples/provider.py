"""A seller's server with two tools, on the kit and the standard library. `toolbooth up` runs it as its demo.

    ENDPOINT_SECRET=... python examples/provider.py 9000

POST /word-count answers at once. POST /slow-summary answers 202, and calls back. listings.yaml lists both.
"""

import json
import os
import sys
import threading
from collections import Counter
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import Any

from toolbooth_provider import Call, NotAuthentic, verify

WORK_SECONDS = 1


def summarize(call: Call) -> None:
    counts = Counter(call.input["text"].lower().split())
    call.succeed({"top_words": [word for word, _ in counts.most_common(3)]})


def make_server(port: int, secret: str) -> ThreadingHTTPServer:
    class Handler(BaseHTTPRequestHandler):
        protocol_version = "HTTP/1.1"
        disable_nagle_algorithm = True

        def do_POST(self) -> None:
            body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            try:
                call = verify(secret, self.headers, body)
            except NotAuthentic as error:
                self.answer(401, {"error": str(error)})
                return
            if self.path == "/word-count":
                text = call.input["text"]  # Toolbooth has checked the input against the listing's schema.
                self.answer(200, {"words": len(text.split()), "characters": len(text)})
            elif self.path == "/slow-summary":
                threading.Timer(WORK_SECONDS, summarize, [call]).start()
                self.answer(202, {"estimated_seconds": WORK_SECONDS})
            else:
                self.answer(404, {"error": "There is no such tool."})

        def answer(self, status: int, content: dict[str, Any]) -> None:
            body = json.dumps(content).encode()
            self.send_response_only(status)
            self.send_header("Content-Type", "application/json")
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            self.wfile.write(body)

    return ThreadingHTTPServer(("127.0.0.1", port), Handler)


if __name__ == "__main__":
    if len(sys.argv) != 2 or not os.environ.get("ENDPOINT_SECRET"):
        sys.exit("Usage: ENDPOINT_SECRET=... python provider.py PORT")
    server = make_server(int(sys.argv[1]), os.environ["ENDPOINT_SECRET"])
    print(f"http://127.0.0.1:{server.server_port}", flush=True)
    with suppress(KeyboardInterrupt):
        server.serve_forever()
