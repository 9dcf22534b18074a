"""Certificates and S/MIME mail, made by openssl as a sender's software would make them."""

import os
import subprocess
import uuid
from dataclasses import dataclass
from datetime import UTC, datetime
from email import policy
from email.message import EmailMessage, MIMEPart
from pathlib import Path

from support import needs, site

ADDRESS = "a@example.org"
LONG_AGO, FAR_AHEAD = datetime(2019, 1, 1, tzinfo=UTC), datetime(2049, 1, 1, tzinfo=UTC)
KEYS = {
    "rsa": "-algorithm RSA -pkeyopt rsa_keygen_bits:2048",
    "gost": "-algorithm gost2012_256 -pkeyopt paramset:A",
    "gost512": "-algorithm gost2012_512 -pkeyopt paramset:A",
}
ENGINE = (
    "openssl_conf=init\n[init]\nengines=all\n[all]\ngost=gost\n[gost]\ndefault_algorithms=ALL\n"
)
# `openssl ca` is the one command of OpenSSL 3.0 that takes both ends of the validity.
AUTHORITY = """\
[req]
distinguished_name = names
[names]
[ca]
default_ca = own
[own]
database = index
serial = serial
new_certs_dir = .
default_md = default
policy = names
x509_extensions = extensions
[extensions]
subjectKeyIdentifier = hash
subjectAltName = DNS:localhost, IP:127.0.0.1
"""


def openssl(folder, command, *arguments, stdin=b""):
    done = subprocess.run(
        [needs.program("openssl", "openssl"), *command.split(), *map(str, arguments)],
        cwd=folder,
        # Without OPENSSL_ENGINES, by which tests hide the engine from the product.
        env={"PATH": os.defpath, "OPENSSL_CONF": str(folder / "openssl.cnf")},
        input=stdin,
        capture_output=True,
    )
    if done.returncode and b"gost.so" in done.stderr:
        needs.absent("the GOST engine is missing: install Debian's libengine-gost-openssl")
    assert done.returncode == 0, done.stderr.decode()
    return done.stdout


@dataclass(frozen=True)
class Signer:
    folder: Path  # with key.pem and certificate.pem

    @property
    def pem(self):
        return (self.folder / "certificate.pem").read_bytes()

    @property
    def der(self):
        return openssl(self.folder, "x509 -in certificate.pem -outform DER")

    def sign(self, part, *options, opaque=False):
        """A MIME part as a signed one, with CRLF. The options are those of `openssl cms`."""
        command = "cms -sign -signer certificate.pem -inkey key.pem" + " -nodetach" * opaque
        return with_crlf(openssl(self.folder, command, *options, stdin=part))


def make_signer(
    folder,
    algorithm="rsa",
    valid_from=LONG_AGO,
    valid_until=FAR_AHEAD,
    name="Агрегатор",
    serial=None,
    issuer=None,
    is_authority=False,
):
    """A key and its certificate in a new folder. It also serves a TLS server on loopback."""
    folder.mkdir(parents=True)
    extension = "basicConstraints = critical, CA:true\n" * is_authority
    (folder / "openssl.cnf").write_text(ENGINE * (algorithm != "rsa") + AUTHORITY + extension)
    (folder / "index").touch()
    (folder / "serial").write_text(f"{serial or uuid.uuid4().int >> 8:032X}\n")
    openssl(folder, f"genpkey {KEYS[algorithm]} -out key.pem")
    # Qualified Russian certificates carry the tax number as a NumericString.
    subject = f"/CN={name}/INN=00{site.AGGREGATOR}"
    openssl(folder, "req -new -utf8 -key key.pem -out request.pem -subj", subject)
    start, end = (f"{end.astimezone(UTC):%Y%m%d%H%M%SZ}" for end in (valid_from, valid_until))
    authority = ["-selfsign", "-keyfile", "key.pem"]
    if issuer:
        authority = ["-cert", issuer.folder / "certificate.pem"]
        authority += ["-keyfile", issuer.folder / "key.pem"]
    command = "ca -batch -notext -preserveDN -in request.pem -out certificate.pem"
    openssl(folder, f"{command} -startdate {start} -enddate {end}", *authority)
    return Signer(folder)


def with_crlf(content):
    return content.replace(b"\r\n", b"\n").replace(b"\n", b"\r\n")


def body(files):
    """A MIME part with a line of text, and the files attached. They are bytes by name."""
    part = MIMEPart(policy.SMTP)
    part.set_content("Добрый день!", cte="base64")
    for name, content in files.items():
        part.add_attachment(content, "application", "octet-stream", filename=name)
    return part.as_bytes()


def mixed(*parts):
    """The parts side by side and unchanged, as a gateway wraps a signed mail."""
    boundary = uuid.uuid4().hex.encode()
    pieces = b"".join(b"--%s\r\n%s\r\n" % (boundary, part) for part in parts)
    head = b'Content-Type: multipart/mixed; boundary="%s"\r\n\r\n' % boundary
    return head + pieces + b"--%s--\r\n" % boundary


def addressed(part, subject, sender=ADDRESS):
    """A MIME part as a whole mail. Its Date is false, as nothing may depend on it."""
    head = EmailMessage(policy.SMTP)
    head["From"], head["To"], head["Subject"] = sender, "operator@example.org", subject
    head["Date"] = "Tue, 01 Jan 2019 00:00:00 +0300"
    head["Message-ID"] = f"<{uuid.uuid4().hex}@example.org>"
    return head.as_bytes().removesuffix(b"\r\n") + part


def mail(signer, subject, files, sender=ADDRESS, opaque=False):
    """A whole mail with the files attached. It is unsigned if `signer` is None."""
    part = body(files)
    return addressed(signer.sign(part, opaque=opaque) if signer else part, subject, sender)


def registry_files(*aggregators):
    """Files for `Home.create`. Each aggregator is its id, its address, and a signer or None."""
    table, files = "aggregator_id,name,email,certificate\n", {}
    for aggregator_id, address, signer in aggregators:
        name = f"{aggregator_id}.pem" if signer else ""
        table += f"{aggregator_id},Агрегатор,{address},{name}\n"
        if signer:
            files[f"registry/{name}"] = signer.pem
    return files | {"registry/aggregators.csv": table.encode()}


def hide_gost_engine(monkeypatch, empty_folder):
    """As on a machine without the package, until `monkeypatch` is undone."""
    monkeypatch.setenv("OPENSSL_ENGINES", str(empty_folder))
