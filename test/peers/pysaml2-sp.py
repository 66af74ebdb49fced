"""The service that pysaml2-sp runs: sp.py metadata|serve BASE_URL. Its files lie beside it."""

import os
import secrets
import ssl
import sys
from http.cookies import SimpleCookie
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import parse_qs, urlsplit

from saml2 import BINDING_HTTP_POST, xmldsig
from saml2.client import Saml2Client
from saml2.config import SPConfig
from saml2.metadata import entity_descriptor

HERE = Path(__file__).parent
command, base = sys.argv[1:]
keys = {"key_file": str(HERE / "sp.key"), "cert_file": str(HERE / "sp.crt")}
settings = {
    "entityid": base + "/metadata",
    **keys,
    "encryption_keypairs": [keys],
    "allow_unknown_attributes": True,
    "service": {
        "sp": {
            "endpoints": {"assertion_consumer_service": [(base + "/acs", BINDING_HTTP_POST)]},
            "authn_requests_signed": True,
            "want_response_signed": True,
            "want_assertions_signed": True,
        }
    },
}
outstanding, sessions = {}, {}


class Handler(BaseHTTPRequestHandler):
    def answer(self, status, text="", **headers):
        self.send_response(status)
        self.send_header("Content-Type", "text/plain; charset=utf-8")
        for name, value in headers.items():
            self.send_header(name.replace("_", "-"), value)
        self.end_headers()
        self.wfile.write(text.encode())

    def do_GET(self):
        if self.path != "/secure":
            return self.answer(200 if self.path == "/ready" else 404)
        cookie = SimpleCookie(self.headers.get("Cookie", "")).get("pysaml2")
        if cookie and cookie.value in sessions:
            attributes = sessions[cookie.value].items()
            return self.answer(200, "".join(f"{name}={v}\n" for name, values in attributes for v in values))
        request_id, message = client.prepare_for_authenticate(relay_state="/secure", sigalg=xmldsig.SIG_RSA_SHA256)
        outstanding[request_id] = "/secure"
        self.answer(303, Location=dict(message["headers"])["Location"])

    def do_POST(self):
        form = parse_qs(self.rfile.read(int(self.headers["Content-Length"])).decode())
        try:
            response = client.parse_authn_request_response(form["SAMLResponse"][0], BINDING_HTTP_POST, outstanding)
            session = secrets.token_hex()
            sessions[session] = response.get_identity()
        except Exception as error:
            return self.answer(403, f"refused: {error!r}")
        self.answer(303, Location=form["RelayState"][0], Set_Cookie=f"pysaml2={session}; HttpOnly")


if command == "metadata":
    print(entity_descriptor(SPConfig().load(settings)))
    sys.exit()

client = Saml2Client(SPConfig().load({**settings, "metadata": {"local": [str(HERE / "idp.xml")]}}))
server = ThreadingHTTPServer(("127.0.0.1", urlsplit(base).port), Handler)
if base.startswith("https:"):
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(HERE / "tls.crt", HERE / "tls.key")
    server.socket = tls.wrap_socket(server.socket, server_side=True, do_handshake_on_connect=False)
(HERE / "sp.pid").write_text(str(os.getpid()))
server.serve_forever()
