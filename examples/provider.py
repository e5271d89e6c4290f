"""A provider with two tools, on the standard library alone. `toolbooth up` runs it for the demo.

    ENDPOINT_SECRET=... python examples/provider.py 9000

POST /word-count answers at once. POST /slow-summary answers 202, and calls back.
"""

import hashlib
import hmac
import json
import os
import sys
import threading
import time
import urllib.request
from collections import Counter
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import Any

TOLERANCE_SECONDS = 300
WORK_SECONDS = 1


def is_authentic(secret: str, timestamp: str, signature: str, body: bytes) -> bool:
    """Check the bytes as they came. JSON that has been parsed and written again will not match."""
    if not timestamp.isdecimal() or abs(time.time() - int(timestamp)) > TOLERANCE_SECONDS:
        return False
    expected = hmac.new(secret.encode(), f"{timestamp}.".encode() + body, hashlib.sha256).hexdigest()
    return hmac.compare_digest(expected.encode(), signature.encode())


def summarize(text: str, callback_url: str, token: str) -> None:
    commonest = [word for word, _ in Counter(text.lower().split()).most_common(3)]
    result = {"status": "success", "output": {"top_words": commonest}}
    headers = {"Content-Type": "application/json", "X-AgentPatch-Callback-Token": token}
    request = urllib.request.Request(callback_url, json.dumps(result).encode(), headers)
    urllib.request.urlopen(request, timeout=30).close()


def make_server(port: int, secret: str) -> ThreadingHTTPServer:
    class Handler(BaseHTTPRequestHandler):
        protocol_version = "HTTP/1.1"
        disable_nagle_algorithm = True

        def do_POST(self) -> None:
            body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            timestamp = self.headers.get("X-AgentPatch-Timestamp", "")
            if not is_authentic(secret, timestamp, self.headers.get("X-AgentPatch-Signature", ""), body):
                self.answer(401, {"error": "The signature does not match."})
                return
            text = json.loads(body)["text"]  # Toolbooth has checked the input against the listing's schema.
            if self.path == "/word-count":
                self.answer(200, {"words": len(text.split()), "characters": len(text)})
            elif self.path == "/slow-summary":
                callback = (
                    self.headers["X-AgentPatch-Callback"],
                    self.headers["X-AgentPatch-Callback-Token"],
                )
                threading.Timer(WORK_SECONDS, summarize, (text, *callback)).start()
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
    server = make_server(int(sys.argv[1]), os.environ["ENDPOINT_SECRET"])
    print(f"http://127.0.0.1:{server.server_port}", flush=True)
    server.serve_forever()
