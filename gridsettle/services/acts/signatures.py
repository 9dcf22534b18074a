"""Makes and checks the detached CMS signatures of an act's files, `NAME.sig` beside each."""

import os
from collections.abc import Mapping
from contextlib import suppress
from datetime import datetime
from pathlib import Path

from gridsettle.parsers.certificates import read_certificates
from gridsettle.parsers.mail import openssl
from gridsettle.parsers.mail.cms import EncryptedError, read_signature
from gridsettle.schemas.errors import GridsettleError
from gridsettle.schemas.market_time import moscow_text
from gridsettle.schemas.registry import Certificate
from gridsettle.schemas.settings import ActSettings
from gridsettle.schemas.verification import Check, CheckStatus
from gridsettle.store.home import Home

SIGNATURE = "signature"
SUFFIX = ".sig"
PASSWORD_VARIABLE = "GRIDSETTLE_SIGNING_PASSWORD"


def certificate_in(path: Path) -> Certificate:
    """Read the one holder's certificate that a file must hold."""
    found = read_certificates(path.read_bytes())
    if len(found) != 1:
        raise GridsettleError(
            f"{path} is not the X.509 certificate of one holder. Export it as PEM or DER (.cer)."
        )
    return found[0]


def signed(
    home: Home, settings: ActSettings, files: Mapping[str, bytes], issued_at: datetime
) -> dict[str, bytes]:
    """Return the files, and a signature of each if the operator has set a key."""
    if not (settings.signing_key or settings.signing_certificate):
        return dict(files)
    if not (settings.signing_key and settings.signing_certificate):
        raise GridsettleError("Set both signing_key and signing_certificate under [acts].")
    key = home.root / settings.signing_key
    if key.resolve().is_relative_to(home.registry):
        raise GridsettleError(
            f"{key} is in registry/, all of which is archived and backed up. Keep a new key "
            "elsewhere, and name it in signing_key under [acts]."
        )
    certificate = certificate_in(home.root / settings.signing_certificate)
    if not certificate.is_valid_at(issued_at):
        raise GridsettleError(
            f"{settings.signing_certificate} is not valid at {moscow_text(issued_at)} Moscow time, "
            "so nothing was issued. Name a valid one in signing_certificate under [acts]."
        )
    signatures = {name + SUFFIX: _sign(text, key, certificate) for name, text in files.items()}
    return {**files, **signatures}


def _sign(content: bytes, key: Path, certificate: Certificate) -> bytes:
    # With no password stated, openssl would ask the terminal for one.
    password = f"env:{PASSWORD_VARIABLE}" if PASSWORD_VARIABLE in os.environ else "pass:"
    is_gost = openssl.uses_gost(certificate.der)
    with openssl.workplace(is_gost) as folder:
        (folder / "content").write_bytes(content)
        (folder / "signer").write_bytes(openssl.as_pem(certificate))
        command = "cms -sign -binary -outform DER -in content -signer signer"
        done = openssl.run(folder, f"{command} -passin {password} -inkey", key)
        if done.returncode and is_gost:
            openssl.require_gost_engine(folder)
    if done.returncode:
        told = done.stderr.decode(errors="replace").strip().partition("\n")[0][:200]
        raise GridsettleError(
            f"openssl could not sign with {key}, so nothing was issued: {told}\nSee that it is "
            f"the key of signing_certificate, and that its password is in {PASSWORD_VARIABLE}."
        )
    return done.stdout


def against_certificate(
    certificate: Certificate, files: Mapping[str, bytes], issued_at: datetime, place: str
) -> list[Check]:
    """Check that the certificate's holder signed every file of one version."""
    faults, names = [], [name for name in files if not name.endswith(SUFFIX)]
    for name in names:
        if name + SUFFIX not in files:
            faults.append(Check(CheckStatus.MISSING, SIGNATURE, place + name, "it is not signed"))
        elif not _is_signed(files[name], files[name + SUFFIX], certificate):
            detail = "it has changed since, or the holder of this certificate did not sign it"
            faults.append(Check(CheckStatus.CHANGED, SIGNATURE, place + name, detail))
    if not certificate.is_valid_at(issued_at):
        detail = f"the certificate was not valid at the issue, {moscow_text(issued_at)}"
        faults.append(Check(CheckStatus.CHANGED, SIGNATURE, place.strip(), detail))
    detail = f"all {len(names)} files are signed by {certificate.holder} ({certificate.serial:X})"
    return faults or [Check(CheckStatus.OK, SIGNATURE, place.strip(), detail)]


def _is_signed(content: bytes, encoded: bytes, certificate: Certificate) -> bool:
    with suppress(EncryptedError):
        if signature := read_signature(encoded):
            return openssl.verified_content(signature, certificate, content) == content
    return False
