"""Checks a sender's certificate for its chain and for revocation, as of a mail's arrival."""

from collections.abc import Iterator
from datetime import datetime
from pathlib import Path

from gridsettle.parsers.mail import openssl
from gridsettle.parsers.mail.mime import printable
from gridsettle.schemas.findings import Finding
from gridsettle.schemas.market_time import moscow_text
from gridsettle.schemas.registry import Certificate
from gridsettle.schemas.rules import Authorities, RevocationList

NOT_VERIFIED = 2  # the exit code of `openssl verify`


def objection(
    certificate: Certificate, authorities: Authorities, received_at: datetime
) -> Finding | None:
    """Return why the certificate was not to be trusted then. Raises `CannotVerifyError`."""
    chain = list(_chain(certificate, authorities))
    is_gost = openssl.uses_gost(*(one.der for one in chain))
    with openssl.workplace(is_gost) as folder:
        if is_gost:
            openssl.require_gost_engine(folder)
        (folder / "sender").write_bytes(openssl.as_pem(certificate))
        (folder / "authorities").write_bytes(openssl.as_pem(*authorities.certificates))
        trust = "-CAfile authorities -no-CApath -no-CAstore"
        done = openssl.run(folder, f"verify {trust} -attime {int(received_at.timestamp())} sender")
        if done.returncode:
            told = done.stderr.decode(errors="replace")
            if done.returncode != NOT_VERIFIED or "lookup: " not in told:
                raise openssl.CannotVerifyError(f"openssl failed: {told.strip()[:200]}")
            cause = told.partition("lookup: ")[2].splitlines()[0]
            return Finding("mail-certificate-untrusted", None, {"detail": printable(cause)})
        for link in chain if authorities.revocation_lists else ():
            lists = [one for one in authorities.revocation_lists if one.issuer == link.issuer]
            # The sender's own issuer must have a list. One above it is asked if it has one.
            if (lists or link is certificate) and (
                at := _revoked(folder, link, lists, received_at)
            ):
                facts = {"holder": printable(link.holder), "revoked_at": moscow_text(at)}
                return Finding("mail-certificate-revoked", None, facts)
    return None


def _chain(certificate: Certificate, authorities: Authorities) -> Iterator[Certificate]:
    """Yield the certificate, and each authority above it by name."""
    waiting, seen = [certificate], {certificate}
    while waiting:
        yield (link := waiting.pop())
        above = {one for one in authorities.certificates if one.subject == link.issuer} - seen
        waiting += above
        seen |= above


def _revoked(
    folder: Path, certificate: Certificate, lists: list[RevocationList], received_at: datetime
) -> datetime | None:
    """Return when it was revoked, if by then. OpenSSL's own check heeds no date of revocation."""
    genuine = [one for one in lists if _is_genuine(folder, one)]
    dates = [at for one in genuine if (at := one.revoked_at.get(certificate.serial))]
    if dates and min(dates) <= received_at:
        return min(dates)
    if not any(received_at <= one.valid_until for one in genuine):
        raise openssl.CannotVerifyError(
            f"No revocation list of the issuer of {printable(certificate.holder)} is signed by it "
            f"and reaches {moscow_text(received_at)}. Renew the crl_files of [senders]."
        )
    return None


def _is_genuine(folder: Path, revocations: RevocationList) -> bool:
    (folder / "list").write_bytes(revocations.der)
    # Its exit code is 0 for a forged list too.
    done = openssl.run(folder, "crl -inform DER -in list -CAfile authorities -verify -noout")
    return b"verify OK" in done.stderr
