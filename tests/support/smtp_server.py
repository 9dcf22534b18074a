"""A real SMTP server on a loopback port, which keeps the mails that it is given.

with smtp_server(home.root, "tls") as server:
    send_pending(home, server.settings, now)  # or put server.toml in gridsettle.toml
    [mail] = server.mails
"""

import ipaddress
import ssl
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from email import message_from_bytes, policy

from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from gridsettle.schemas.settings import SmtpSettings
from support.ports import free_port

HOST, SENDER = "127.0.0.1", "operator@example.org"


@dataclass
class Mail:
    recipients: list[str]
    content: bytes

    @property
    def message(self):
        return message_from_bytes(self.content, policy=policy.default)

    @property
    def subject(self):
        return str(self.message["Subject"])

    @property
    def text(self):
        return self.message.get_body(["plain"]).get_content().replace("\r\n", "\n")

    @property
    def attachments(self):
        parts = self.message.iter_attachments()
        return {part.get_filename(): part.get_payload(decode=True) for part in parts}


@dataclass
class SmtpServer:
    settings: SmtpSettings
    mails: list[Mail] = field(default_factory=list)
    refusals: dict[str, str] = field(default_factory=dict)  # by address, such as "550 No such user"
    on_mail: object = None  # called with each mail, before the client hears that it is taken

    @property
    def toml(self):
        lines = [f"{name} = {value!r}" for name, value in self.settings.model_dump().items()]
        return "\n".join(["[smtp]", *lines, ""])

    async def handle_RCPT(self, server, session, envelope, address, options):
        if address in self.refusals:
            return self.refusals[address]
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):
        self.mails.append(Mail(envelope.rcpt_tos, envelope.original_content))
        if self.on_mail:
            self.on_mail(self.mails[-1])
        return "250 OK"


@contextmanager
def smtp_server(folder, security="none", *, login=None, port=None):
    """`folder` gets the certificate. `login` is the user and password to demand, with starttls."""
    options, ca_file = {}, ""
    if security != "none":
        context, ca_file = _certified(folder)
        starttls = {"tls_context": context, "require_starttls": True}
        options = {"ssl_context": context} if security == "tls" else starttls
    if login:

        def check(server, session, envelope, mechanism, given):
            is_right = (given.login.decode(), given.password.decode()) == login
            return AuthResult(success=is_right, handled=False)

        options |= {"authenticator": check, "auth_required": True}
    settings = SmtpSettings(
        host=HOST,
        port=port or free_port(),
        security=security,
        user=login[0] if login else "",
        ca_file=ca_file,
        sender=SENDER,
    )
    server = SmtpServer(settings)
    controller = Controller(server, HOST, settings.port, server_hostname="localhost", **options)
    controller.start()
    try:
        yield server
    finally:
        controller.stop()


def _certified(folder):
    key, now = ec.generate_private_key(ec.SECP256R1()), datetime.now(UTC)
    name = x509.Name.from_rfc4514_string("CN=Test SMTP server")
    addresses = x509.SubjectAlternativeName([x509.IPAddress(ipaddress.ip_address(HOST))])
    certificate = (
        x509.CertificateBuilder(name, name, key.public_key(), x509.random_serial_number())
        .not_valid_before(now - timedelta(1))
        .not_valid_after(now + timedelta(1))
        .add_extension(addresses, critical=False)
        .sign(key, hashes.SHA256())
    )
    pem, public, private = serialization.Encoding.PEM, folder / "smtp.pem", folder / "smtp.key"
    public.write_bytes(certificate.public_bytes(pem))
    private.write_bytes(
        key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    )
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(public, private)
    return context, str(public.resolve())
