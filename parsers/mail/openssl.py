"""Runs openssl, and verifies a signature with it: Python's libraries do not know GOST."""

import base64
import os
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from gridsettle.parsers.certificates import read_certificates
from gridsettle.parsers.mail.cms import Signature
from gridsettle.schemas.errors import GridsettleError
from gridsettle.schemas.registry import Certificate

TIMEOUT_SECONDS = 60
GOST_CONFIG = """\
openssl_conf = init
[init]
engines = engines
[engines]
gost = gost
[gost]
default_algorithms = ALL
"""
# The object identifiers under 1.2.643.7.1 and 1.2.643.2.2, as DER begins them.
GOST_IDENTIFIERS = (b"\x06\x08\x2a\x85\x03\x07\x01", b"\x06\x06\x2a\x85\x03\x02\x02")
# `openssl cms` exits so when it cannot read the signature, and when that does not verify.
SENDERS_FAULTS = (2, 4)


class CannotVerifyError(GridsettleError):
    """The fault is ours, so it says nothing about the mail."""


def verified_content(
    signature: Signature, certificate: Certificate, detached: bytes | None
) -> bytes | None:
    """The bytes that this certificate's key signed, or None if it did not sign them."""
    with workplace(signature.is_gost) as folder:
        return _verify(folder, signature, certificate, detached)


@contextmanager
def workplace(is_gost: bool) -> Iterator[Path]:
    """Make a temporary folder in which `run` finds its configuration and its files."""
    try:
        with TemporaryDirectory(prefix="gridsettle-") as folder:
            (Path(folder) / "openssl.cnf").write_text(GOST_CONFIG if is_gost else "")
            yield Path(folder)
    except (OSError, subprocess.TimeoutExpired) as error:
        raise CannotVerifyError(
            f"openssl could not be run ({error}). See that it is installed and on the PATH, "
            "and that the temporary folder has room."
        ) from error


def uses_gost(*encodings: bytes) -> bool:
    """Tell whether any of these certificates or lists, in DER, names a GOST algorithm."""
    return any(start in der for der in encodings for start in GOST_IDENTIFIERS)


def as_pem(*certificates: Certificate) -> bytes:
    """Return the certificates as one PEM file."""
    return b"".join(
        b"-----BEGIN CERTIFICATE-----\n%s-----END CERTIFICATE-----\n" % base64.encodebytes(one.der)
        for one in certificates
    )


def require_gost_engine(folder: Path) -> None:
    """Raise if the engine is missing: OpenSSL then takes a good GOST signature for a forged one."""
    if run(folder, "dgst -md_gost12_256 openssl.cnf").returncode:
        raise CannotVerifyError(
            "OpenSSL has no GOST engine here. Install Debian's libengine-gost-openssl."
        )


def _verify(
    folder: Path, signature: Signature, certificate: Certificate, detached: bytes | None
) -> bytes | None:
    (folder / "signature").write_bytes(signature.encoded)
    (folder / "trusted").write_bytes(as_pem(certificate))
    # The caller vouches for the certificate, so no chain is built here (-noverify).
    command = "cms -verify -binary -noverify -inform DER -in signature -certfile trusted"
    if detached is not None:
        (folder / "content").write_bytes(detached)
        command += " -content content"
    done = run(folder, f"{command} -signer signers")
    if done.returncode == 0:
        # OpenSSL falls back on the certificates inside a signature: see whose it really used.
        signers = read_certificates((folder / "signers").read_bytes())
        return done.stdout if certificate in signers else None
    if signature.is_gost:
        require_gost_engine(folder)
    if done.returncode not in SENDERS_FAULTS:
        detail = done.stderr.decode(errors="replace").strip()[:200]
        raise CannotVerifyError(f"openssl failed with status {done.returncode}: {detail}")
    return None


def run(folder: Path, arguments: str, *paths: Path) -> subprocess.CompletedProcess[bytes]:
    """Run openssl in a `workplace`. The paths follow the arguments, and may hold spaces."""
    return subprocess.run(
        ["openssl", *arguments.split(), *paths],
        cwd=folder,
        env=os.environ | {"OPENSSL_CONF": str(folder / "openssl.cnf")},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        timeout=TIMEOUT_SECONDS,
    )
