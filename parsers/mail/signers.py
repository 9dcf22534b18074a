"""Who signed a mail, by the certificates registered for its address."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime

from gridsettle.parsers.mail.authorities import objection
from gridsettle.parsers.mail.cms import Signature
from gridsettle.parsers.mail.mime import printable
from gridsettle.parsers.mail.openssl import verified_content
from gridsettle.schemas.findings import Finding
from gridsettle.schemas.market_time import moscow_text
from gridsettle.schemas.registry import Certificate
from gridsettle.schemas.rules import Authorities


@dataclass(frozen=True)
class Proof:
    content: bytes  # exactly what was signed
    aggregator_ids: Sequence[str]  # several, when they share a certificate


def prove(
    signature: Signature,
    detached: bytes | None,
    trusted: Mapping[str, Sequence[Certificate]],
    received_at: datetime,
    authorities: Authorities | None = None,
) -> Proof | Finding:
    """`trusted` is by aggregator. Raises `CannotVerifyError`."""
    named = list(dict.fromkeys(c for own in trusted.values() for c in own if signature.names(c)))
    contents = {c: _signed_form(signature, c, detached) for c in named}
    verified = {c: content for c, content in contents.items() if content is not None}
    if not verified:
        shown = [c for c in signature.certificates if signature.names(c)]
        # Anyone can make a certificate with another's issuer and serial number.
        if named and (not shown or set(shown) & set(named)):
            return Finding("mail-altered")
        signer = f"{printable(shown[0].holder)} ({shown[0].serial:X})" if shown else "?"
        return Finding("mail-wrong-signer", None, {"signer": printable(signer)})
    valid = [c for c in verified if c.is_valid_at(received_at)]
    if not valid:
        return _out_of_date(max(verified, key=lambda c: c.valid_until), received_at)
    if authorities:
        objections = {c: objection(c, authorities, received_at) for c in valid}
        valid = [c for c in valid if not objections[c]]
        if not valid:
            return next(filter(None, objections.values()))
    owners = [name for name, own in trusted.items() if set(own) & set(valid)]
    return Proof(verified[valid[0]], owners)


def _signed_form(
    signature: Signature, certificate: Certificate, detached: bytes | None
) -> bytes | None:
    """S/MIME signs lines that end in CRLF, but mail is saved, and by some signed, with LF."""
    if detached is None:
        return verified_content(signature, certificate, None)
    with_lf = detached.replace(b"\r\n", b"\n")
    for form in dict.fromkeys((with_lf.replace(b"\n", b"\r\n"), detached, with_lf)):
        if (content := verified_content(signature, certificate, form)) is not None:
            return content
    return None


def _out_of_date(certificate: Certificate, received_at: datetime) -> Finding:
    if received_at < certificate.valid_from:
        code, limit = "mail-certificate-not-yet-valid", certificate.valid_from
    else:
        code, limit = "mail-certificate-expired", certificate.valid_until
    return Finding(
        code, None, {"limit": moscow_text(limit), "received_at": moscow_text(received_at)}
    )
