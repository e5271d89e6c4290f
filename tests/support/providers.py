"""A provider on loopback whose answers each test scripts."""

import datetime
import json
import socket
import ssl
import threading
from contextlib import suppress
from dataclasses import dataclass
from email.message import Message
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import requests
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec


@dataclass
class Received:
    path: str
    headers: Message
    body: bytes
    client_port: int
    method: str

    def call_back(self, result=None, **options):
        headers = {"X-AgentPatch-Callback-Token": self.headers["X-AgentPatch-Callback-Token"]}
        return requests.post(
            self.headers["X-AgentPatch-Callback"], json=result, headers=headers, timeout=30, **options
        )


def certified(host, folder):
    """What a server needs to speak TLS as `host`, and the file by which a client trusts it."""
    key, name = ec.generate_private_key(ec.SECP256R1()), x509.Name.from_rfc4514_string(f"CN={host}")
    now, day = datetime.datetime.now(datetime.UTC), datetime.timedelta(days=1)
    builder = x509.CertificateBuilder(name, name, key.public_key(), 1, now - day, now + day)
    builder = builder.add_extension(x509.SubjectAlternativeName([x509.DNSName(host)]), critical=False)
    pem = folder / "server.pem"
    pem.write_bytes(
        builder.sign(key, hashes.SHA256()).public_bytes(serialization.Encoding.PEM)
        + key.private_bytes(
            serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
        )
    )
    serving = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    serving.load_cert_chain(pem)
    return serving, pem


class LoopbackServer(ThreadingHTTPServer):
    request_queue_size = 512

    def __init__(self, handler, tls=None):
        super().__init__(("127.0.0.1", 0), handler)
        if tls:
            self.socket = tls.wrap_socket(self.socket, server_side=True)
        self.url = f"http://127.0.0.1:{self.server_port}"
        threading.Thread(target=self.serve_forever, args=(0.1,), daemon=True).start()

    def __exit__(self, *_):
        with suppress(OSError):  # On Linux this wakes the serving thread, before its next look.
            self.socket.shutdown(socket.SHUT_RDWR)
        self.shutdown()
        self.server_close()


class QuietHandler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def read_body(self):
        if self.headers["Transfer-Encoding"] != "chunked":
            return self.rfile.read(int(self.headers.get("Content-Length", 0)))
        sizes = iter(lambda: int(self.rfile.readline(), 16), 0)
        body = b"".join(self.rfile.read(size + 2)[:-2] for size in sizes)
        self.rfile.readline()
        return body

    def answer(self, status, content=b"", headers=None):
        body = content if isinstance(content, bytes) else json.dumps(content).encode()
        self.send_response_only(status)
        for name, value in {"Content-Length": len(body), **(headers or {})}.items():
            self.send_header(name, str(value))
        self.end_headers()
        self.wfile.write(body)


class Provider(LoopbackServer):
    """Echoes its input, until `script` is replaced.

    A script takes what was received. It gives `(status, content, headers?)`, or yields raw bytes to send.
    """

    def __init__(self, tls=None):
        self.received = []
        self.script = lambda received: (200, received.body)
        self.closing = threading.Event()
        super().__init__(_Scripted, tls)

    def answers(self, *answer):
        self.script = lambda _: answer

    def hangs(self):
        self.script = lambda _: (self.closing.wait(), (200, {}))[1]

    def __exit__(self, *error):
        self.closing.set()
        super().__exit__(*error)


class _Scripted(QuietHandler):
    def do_POST(self):
        received = Received(
            self.requestline.split()[1], self.headers, self.read_body(), self.client_address[1], self.command
        )
        self.server.received.append(received)
        answer = self.server.script(received)
        with suppress(ConnectionError):
            if isinstance(answer, tuple):
                self.answer(*answer)
            else:
                self.close_connection = True
                for chunk in answer:
                    self.wfile.write(chunk)

    do_GET = do_PUT = do_PATCH = do_DELETE = do_HEAD = do_OPTIONS = do_POST  # noqa: N815
