"""A small web server on loopback that records what it is sent, with or without TLS."""

import contextlib
import json
import ssl
import threading
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from arai_mcp.sources.upstream.fetch import Fetcher

POLICY_HOST = "policies.test"


@dataclass
class Page:
    body: bytes | str = b""
    status: int = 200
    headers: dict = field(default_factory=dict)
    sized: bool = True  # whether it says its length
    stalls: bool = False


@dataclass
class Received:
    path: str
    headers: dict
    body: bytes

    def json(self):
        return json.loads(self.body)


def completion(text):
    return Page(json.dumps({"choices": [{"message": {"role": "assistant", "content": text}}]}))


class _Handler(BaseHTTPRequestHandler):
    def answer(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        request = Received(self.path, dict(self.headers), body)
        self.server.requests.append(request)
        page = self.server.respond(request)
        content = page.body.encode() if isinstance(page.body, str) else page.body
        self.send_response(page.status)
        for name, value in page.headers.items():
            self.send_header(name, value)
        if page.sized:
            self.send_header("Content-Length", str(len(content)))
        self.end_headers()
        if page.stalls:
            self.server.closing.wait()
        self.wfile.write(content)

    do_GET = do_POST = answer  # noqa: N815

    def log_message(self, *args):
        pass


class _Server(ThreadingHTTPServer):
    def handle_error(self, request, client_address):
        """A client that hangs up early is what several tests are about."""


@contextlib.contextmanager
def serving(respond, tls=None):
    """Yield a server with `.port`, `.url`, `.requests`, and a `.respond` that can be replaced."""
    with _Server(("127.0.0.1", 0), _Handler) as server:
        if tls:
            server.socket = tls.wrap_socket(server.socket, server_side=True)
        server.respond, server.requests, server.closing = respond, [], threading.Event()
        server.port = server.server_address[1]
        server.url = f"http://127.0.0.1:{server.port}"
        thread = threading.Thread(target=server.serve_forever, args=(0.01,))
        thread.start()
        try:
            yield server
        finally:
            server.closing.set()
            server.shutdown()
            thread.join()


@contextlib.contextmanager
def serving_policy(folder, text):
    """Yield a TLS server for POLICY_HOST, with a `.fetcher` that can reach it and nothing else."""
    pem = _self_signed(folder)
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(pem)
    with serving(lambda request: server.page, tls) as server:

        async def resolve(host, port):
            assert port == server.port
            server.lookups.append(host)
            return ["127.0.0.1"]

        server.page, server.lookups = Page(text), []
        server.url = f"https://{POLICY_HOST}:{server.port}/rules.md"
        trusting = ssl.create_default_context(cafile=pem)
        server.fetcher = Fetcher(resolve=resolve, refusal=lambda address: None, tls=trusting)
        yield server


def _self_signed(folder):
    key = ec.generate_private_key(ec.SECP256R1())
    name = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, POLICY_HOST)])
    now, day = datetime.now(UTC), timedelta(days=1)
    certificate = (
        x509.CertificateBuilder(name, name, key.public_key(), 1, now - day, now + day)
        .add_extension(x509.SubjectAlternativeName([x509.DNSName(POLICY_HOST)]), critical=False)
        .sign(key, hashes.SHA256())
    )
    pem, path = serialization.Encoding.PEM, folder / "server.pem"
    secret = key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    path.write_bytes(secret + certificate.public_bytes(pem))
    return path
