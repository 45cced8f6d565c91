"""Certificates made for one test, and two ways to a private server that speaks TLS."""

import select
import socket
import socketserver
import ssl
import threading
from contextlib import contextmanager, suppress
from datetime import UTC, datetime, timedelta
from ipaddress import ip_address
from urllib.parse import urlsplit

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from tests.support.operating import SYSTEM_REDIS, server_with
from tests.support.service import free_port

_PEM = serialization.Encoding.PEM


def certify(folder, address="127.0.0.1"):
    """Writes an authority, ca.pem, and what it issued for `address`, server.pem with its key."""
    folder.mkdir()
    ca_key, key = (ec.generate_private_key(ec.SECP256R1()) for _ in range(2))
    now = datetime.now(UTC)

    def issue(name, holder, *extensions):
        issuer, subject = (x509.Name.from_rfc4514_string(f"CN={text}") for text in ("test authority", name))
        times = now - timedelta(days=1), now + timedelta(days=1)
        draft = x509.CertificateBuilder(issuer, subject, holder.public_key(), x509.random_serial_number(), *times)
        identifiers = (
            x509.SubjectKeyIdentifier.from_public_key(holder.public_key()),
            x509.AuthorityKeyIdentifier.from_issuer_public_key(ca_key.public_key()),
        )
        for extension in (*extensions, *identifiers):
            draft = draft.add_extension(extension, critical=isinstance(extension, x509.BasicConstraints))
        return draft.sign(ca_key, hashes.SHA256()).public_bytes(_PEM)

    signs_certificates = x509.KeyUsage(*[False] * 5, True, *[False] * 3)
    (folder / "ca.pem").write_bytes(
        issue("test authority", ca_key, x509.BasicConstraints(True, None), signs_certificates)
    )
    (folder / "server.pem").write_bytes(
        issue("test server", key, x509.SubjectAlternativeName([x509.IPAddress(ip_address(address))]))
        + key.private_bytes(_PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    )
    return folder


@contextmanager
def native(folder):
    """The TLS port of the installed redis-server, and the URL of its plain one."""
    port, pem = free_port(), folder / "server.pem"
    options = ["--tls-port", port, "--tls-cert-file", pem, "--tls-key-file", pem, "--tls-auth-clients", "no"]
    with server_with(folder, *options, "--appendonly", "yes", binary=SYSTEM_REDIS) as url:
        yield port, url


@contextmanager
def terminated(folder):
    """The same for the embedded server, which has no TLS of its own, behind a relay that has."""
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(folder / "server.pem")

    class Relay(socketserver.BaseRequestHandler):
        def handle(self):
            with (
                suppress(OSError),
                context.wrap_socket(self.request, server_side=True) as outer,
                socket.create_connection(("127.0.0.1", urlsplit(url).port)) as inner,
            ):
                while True:
                    ready = select.select([outer, inner], [], [])[0][0]
                    if not (data := ready.recv(65_536)):  # More than a TLS record, so none stays buffered.
                        return
                    (inner if ready is outer else outer).sendall(data)

    with (
        server_with(folder, "--appendonly", "yes") as url,
        socketserver.ThreadingTCPServer(("127.0.0.1", 0), Relay) as relay,
    ):
        relay.daemon_threads = True
        threading.Thread(target=relay.serve_forever, args=[0.05], daemon=True).start()
        try:
            yield relay.server_address[1], url
        finally:
            relay.shutdown()
