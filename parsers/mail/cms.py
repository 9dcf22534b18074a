"""What a CMS signature (RFC 5652) claims. Nothing here is verified yet."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from asn1crypto import cms, parser  # type: ignore[import-untyped]

from gridsettle.parsers.certificates import ASN1_ERRORS, certificate_of
from gridsettle.schemas.registry import Certificate

RUSSIAN_ARC = "1.2.643."
ENCRYPTED_TYPES = {"enveloped_data", "authenticated_enveloped_data"}

# An issuer and serial number, or a key identifier.
SignerId = tuple[bytes, int] | bytes


class EncryptedError(Exception):
    pass


@dataclass(frozen=True)
class Signature:
    encoded: bytes
    signer_ids: Sequence[SignerId]
    certificates: Sequence[Certificate]  # those that came with it
    is_gost: bool
    content: bytes | None  # None when detached

    def names(self, certificate: Certificate) -> bool:
        own_ids = ((certificate.issuer, certificate.serial), certificate.key_id)
        return any(signer_id in own_ids for signer_id in self.signer_ids)


def read_signature(encoded: bytes) -> Signature | None:
    """None when it is damaged, or nobody signed it. Raises `EncryptedError`."""
    try:
        info = cms.ContentInfo.load(encoded)
        if info["content_type"].native in ENCRYPTED_TYPES:
            raise EncryptedError
        signed = info["content"]
        signers = list(signed["signer_infos"])
        digests = [signer["digest_algorithm"]["algorithm"].dotted for signer in signers]
        content = signed["encap_content_info"]["content"].native
        signature = Signature(
            encoded,
            [_signer_id(signer["sid"]) for signer in signers],
            _certificates(signed),
            any(digest.startswith(RUSSIAN_ARC) for digest in digests),
            content if isinstance(content, bytes) else None,
        )
    except ASN1_ERRORS:
        return None
    return signature if signers else None


def is_whole(encoded: bytes) -> bool:
    try:
        parser.parse(encoded)
    except ASN1_ERRORS:
        return False
    return True


def _signer_id(sid: Any) -> SignerId:
    if sid.name == "subject_key_identifier":
        return bytes(sid.chosen.native)
    return sid.chosen["issuer"].dump(), sid.chosen["serial_number"].native


def _certificates(signed: Any) -> list[Certificate]:
    """They are not what we trust, so one that we cannot read does no harm."""
    found = []
    for choice in signed["certificates"]:
        with suppress(*ASN1_ERRORS):
            found.append(certificate_of(choice.chosen))
    return found
