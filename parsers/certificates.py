"""X.509 certificates, in the forms in which people hand them over."""

import base64
import re
from contextlib import suppress
from typing import Any

from asn1crypto import crl, x509  # type: ignore[import-untyped]

from gridsettle.schemas.registry import Certificate
from gridsettle.schemas.rules import RevocationList

# What asn1crypto raises on bytes that are not what they claim to be.
ASN1_ERRORS = (ValueError, TypeError, LookupError, AttributeError, OverflowError, RecursionError)

_PEM = re.compile(rb"-----BEGIN (?:X509 )?CERTIFICATE-----([^-]*)-----END")
_PEM_LIST = re.compile(rb"-----BEGIN X509 CRL-----([^-]*)-----END")


def read_certificates(content: bytes) -> tuple[Certificate, ...]:
    """PEM, DER or bare base64. Of a chain, only its holder's. Empty if there is none to read."""
    found = read_chain(content)
    authorities = {one.issuer for one in found if one.issuer != one.subject}
    return tuple(one for one in found if one.subject not in authorities)


def read_chain(content: bytes) -> tuple[Certificate, ...]:
    """Return every certificate in a file, those of authorities too."""
    try:
        return tuple(certificate_of(x509.Certificate.load(der)) for der in _encodings(content))
    except ASN1_ERRORS:
        return ()


def read_revocation_lists(content: bytes) -> tuple[RevocationList, ...]:
    """Return the certificate revocation lists in a PEM or DER file, or none if it is damaged."""
    try:
        return tuple(map(_revocation_list, _encodings(content, _PEM_LIST)))
    except ASN1_ERRORS:
        return ()


def _revocation_list(der: bytes) -> RevocationList:
    listed = crl.CertificateList.load(der)["tbs_cert_list"]
    revoked = {
        entry["user_certificate"].native: entry["revocation_date"].native
        for entry in listed["revoked_certificates"]
    }
    until = listed["next_update"].native or listed["this_update"].native
    return RevocationList(der, listed["issuer"].dump(), until, revoked)


def certificate_of(parsed: Any) -> Certificate:
    """Leaves the public key unread: asn1crypto does not know GOST's."""
    return Certificate(
        der=parsed.dump(),
        holder=_common_name(parsed.subject),
        subject=parsed.subject.dump(),
        issuer=parsed.issuer.dump(),
        serial=parsed.serial_number,
        key_id=parsed.key_identifier,
        valid_from=parsed.not_valid_before,
        valid_until=parsed.not_valid_after,
    )


def _encodings(content: bytes, pem: re.Pattern[bytes] = _PEM) -> list[bytes]:
    if content.startswith((b"\x30\x81", b"\x30\x82", b"\x30\x83", b"\x30\x84")):
        return [content]
    # Decoding skips all but base64's own letters, so without its zeros UTF-16 reads too.
    text = content.replace(b"\0", b"")
    return [base64.b64decode(block) for block in pem.findall(text) or [text]]


def _common_name(name: Any) -> str:
    with suppress(*ASN1_ERRORS):
        for names in name.chosen:
            for pair in names:
                if pair["type"].native == "common_name":
                    return str(pair["value"].native)
    return ""
