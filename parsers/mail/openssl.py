"""Verifies a signature with `openssl cms`: Python's libraries do not know GOST."""

import base64
import os
import subprocess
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
# `openssl cms` exits so when it cannot read the signature, and when that does not verify.
SENDERS_FAULTS = (2, 4)


class CannotVerifyError(GridsettleError):
    """The fault is ours, so it says nothing about the mail."""


def verified_content(
    signature: Signature, certificate: Certificate, detached: bytes | None
) -> bytes | None:
    """The bytes that this certificate's key signed, or None if it did not sign them."""
    try:
        with TemporaryDirectory(prefix="gridsettle-") as folder:
            return _verify(Path(folder), signature, certificate, detached)
    except (OSError, subprocess.TimeoutExpired) as error:
        raise CannotVerifyError(
            f"openssl could not be run ({error}). See that it is installed and on the PATH, "
            "and that the temporary folder has room."
        ) from error


def _verify(
    folder: Path, signature: Signature, certificate: Certificate, detached: bytes | None
) -> bytes | None:
    (folder / "openssl.cnf").write_text(GOST_CONFIG if signature.is_gost else "")
    (folder / "signature").write_bytes(signature.encoded)
    (folder / "trusted").write_bytes(
        b"-----BEGIN CERTIFICATE-----\n%s-----END CERTIFICATE-----\n"
        % base64.encodebytes(certificate.der)
    )
    # The registry vouches for the certificate, so no chain is built (-noverify).
    command = "cms -verify -binary -noverify -inform DER -in signature -certfile trusted"
    if detached is not None:
        (folder / "content").write_bytes(detached)
        command += " -content content"
    done = _openssl(folder, f"{command} -signer signers")
    if done.returncode == 0:
        # OpenSSL falls back on the certificates inside a signature: see whose it really used.
        signers = read_certificates((folder / "signers").read_bytes())
        return done.stdout if certificate in signers else None
    # Without its engine, OpenSSL reports a good GOST signature just as it does a forged one.
    if signature.is_gost and _openssl(folder, "dgst -md_gost12_256 trusted").returncode:
        raise CannotVerifyError(
            "OpenSSL has no GOST engine here. Install Debian's libengine-gost-openssl."
        )
    if done.returncode not in SENDERS_FAULTS:
        detail = done.stderr.decode(errors="replace").strip()[:200]
        raise CannotVerifyError(f"openssl failed with status {done.returncode}: {detail}")
    return None


def _openssl(folder: Path, arguments: str) -> subprocess.CompletedProcess[bytes]:
    return subprocess.run(
        ["openssl", *arguments.split()],
        cwd=folder,
        env=os.environ | {"OPENSSL_CONF": str(folder / "openssl.cnf")},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        timeout=TIMEOUT_SECONDS,
    )
