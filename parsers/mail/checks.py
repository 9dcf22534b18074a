"""Checks a mail's address, signature and subject, and hands on its attachments."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from pathlib import PurePosixPath

from gridsettle.parsers.feeds import feed_kind
from gridsettle.parsers.mail import layout
from gridsettle.parsers.mail.cms import EncryptedError, Signature, read_signature
from gridsettle.parsers.mail.mime import Part, parse_mime, parse_saved_mail, printable
from gridsettle.parsers.mail.openssl import CannotVerifyError
from gridsettle.parsers.mail.signers import Proof, prove
from gridsettle.parsers.messages import parse_message
from gridsettle.parsers.paths import InputFile, unpack, zip_allowance
from gridsettle.schemas.findings import Finding, has_errors
from gridsettle.schemas.market_time import moscow_day
from gridsettle.schemas.messages import Kind, Message
from gridsettle.schemas.registry import Certificate, Registry, in_force
from gridsettle.schemas.rules import Authorities

# Refusals that a change of the registry can lift.
REGISTRY_CAUSES = frozenset(
    {"mail-wrong-address", "mail-no-certificate", "mail-wrong-signer", "mail-foreign-sender"}
    | {"mail-certificate-untrusted"}
)


@dataclass(frozen=True, slots=True)
class Attachment:
    file: InputFile
    findings: Sequence[Finding]  # about how it came; with an error it counts for nothing

    def message(self) -> Message:
        """What intake passes to `admit`: a file refused at the door is not opened."""
        message = Message() if has_errors(self.findings) else parse_message(self.file.content)
        return replace(message, findings=[*self.findings, *message.findings])


@dataclass(frozen=True)
class Mail:
    file: InputFile
    mail_id: str = ""
    from_address: str = ""  # as the registry spells it, if it is there
    subject: str = ""
    refusals: Sequence[Finding] = ()  # of the mail as a whole
    signer_ids: Sequence[str] | None = None  # None where no registry could tell
    inside: Sequence[InputFile] = field(default=(), repr=False)
    outside: Sequence[InputFile] = field(default=(), repr=False)

    def attachments(self) -> Iterator[Attachment]:
        """At least one: a mail without any stands for itself, so that it has a verdict too."""
        if not self.inside and not self.outside:
            yield Attachment(self.file, [*self.refusals] or [Finding("mail-no-attachment")])
        allowance = zip_allowance()
        for packed in self.inside:
            if self.refusals:
                # Not unpacked: a stranger's ZIP must not fill the archive.
                yield Attachment(packed, self.refusals)
            else:
                for file in unpack(packed.origin, packed.content, allowance):
                    findings = [file.refusal] if file.refusal else [*self._mismatches(file)]
                    yield Attachment(file, findings)
        for file in self.outside:
            yield Attachment(file, [*self.refusals, Finding("mail-outside-signature")])

    def _mismatches(self, file: InputFile) -> Iterator[Finding]:
        if feed_kind(file.content):
            yield Finding("mail-table")
            return
        message = parse_message(file.content)
        if message.kind is Kind.EVENT:
            yield Finding("mail-event")
            return
        if self.signer_ids and message.sender and message.sender not in self.signer_ids:
            facts = {"sender": printable(message.sender), "signer": ", ".join(self.signer_ids)}
            yield Finding("mail-foreign-sender", None, facts)
        if message.kind and self.subject.casefold() != message.kind:
            facts = {"subject": self.subject, "kind": message.kind.value}
            yield Finding("mail-wrong-subject", None, facts)


def read_mail(
    origin: str,
    content: bytes,
    registry: Registry | None,
    received_at: datetime,
    authorities: Authorities | None = None,
) -> Mail:
    """Stores nothing. Without a registry, the signature is held against its own certificate.

    Whatever is wrong with the mail is a finding. Raises `CannotVerifyError` if the fault is ours.
    """
    mail = Mail(InputFile(PurePosixPath(origin).name, origin, content))
    try:
        root = parse_saved_mail(content)
        mail = replace(mail, mail_id=root.raw_header("message-id"), from_address=_address(root))
        mail, trusted = _addressed(mail, registry, moscow_day(received_at))
        mail = replace(mail, subject=printable(str(root.headers.get("subject", ""))))
        return _opened(mail, root, trusted, received_at, authorities)
    except EncryptedError:
        return _refused(mail, Finding("mail-encrypted"))
    except (CannotVerifyError, MemoryError):
        raise
    except Exception as error:
        # The standard library's header parser fails in many ways, and anyone can send us mail.
        return _refused(mail, Finding("mail-unreadable", None, {"detail": printable(str(error))}))


Trusted = Mapping[str, Sequence[Certificate]]


def _addressed(mail: Mail, registry: Registry | None, day: date) -> tuple[Mail, Trusted | None]:
    """Return the mail, and the certificates of those who may use its address on that day."""
    if registry is None:
        return mail, None
    address = _comparable(mail.from_address)
    owners = [
        a for a in registry.aggregators if _comparable(a.email) == address and in_force(a, day)
    ]
    if not owners:
        finding = Finding("mail-wrong-address", None, {"address": mail.from_address or "?"})
        return _refused(mail, finding), {}
    mail = replace(mail, from_address=owners[0].email)
    ids = [owner.aggregator_id for owner in owners]
    trusted = {one.aggregator_id: own for one in owners if (own := registry.certificates_of(one))}
    if not trusted:
        mail = _refused(mail, Finding("mail-no-certificate", None, {"aggregator": ", ".join(ids)}))
    return mail, trusted


def _opened(
    mail: Mail,
    root: Part,
    trusted: Trusted | None,
    received_at: datetime,
    authorities: Authorities | None,
) -> Mail:
    signed = layout.signed_part(root)
    if signed is None:
        return _refused(replace(mail, inside=_files(mail, root)), Finding("mail-unsigned"))
    mail = replace(mail, outside=_files(mail, root, signed))
    beside = layout.detached_signature(signed)
    detached = bytes(signed.children[0].raw) if beside else None
    signature = read_signature((beside or signed).content())
    content = detached if beside or not signature else signature.content
    if signature is None or content is None:
        mail = _refused(mail, Finding("mail-signature-damaged"))
    elif not mail.refusals:
        signers = trusted or _own_certificates(signature)
        proof = prove(signature, detached, signers, received_at, authorities)
        if isinstance(proof, Proof):
            content = proof.content
            mail = replace(mail, signer_ids=proof.aggregator_ids if trusted else None)
        elif trusted or signature.certificates:
            mail = _refused(mail, proof)
    return replace(mail, inside=_files(mail, parse_mime(content or b"")))


def _own_certificates(signature: Signature) -> Trusted:
    return {"": signature.certificates}


def _refused(mail: Mail, finding: Finding) -> Mail:
    return replace(mail, refusals=[*mail.refusals, finding])


def _files(mail: Mail, root: Part, signed: Part | None = None) -> list[InputFile]:
    files = []
    for number, part in enumerate(layout.attachments(root, signed), 1):
        name = part.file_name or f"attachment-{number}"
        files.append(InputFile(name, f"{mail.file.origin}/{name}", part.content()))
    return files


def _address(root: Part) -> str:
    """Empty unless the mail names exactly one sender."""
    named = [one for header in root.headers.get_all("from", ()) for one in header.addresses]
    # A comma in a display name that lacks its quotes reads as one more, without a domain.
    addresses = [one.addr_spec for one in named if one.domain]
    return printable(addresses[0]) if len(addresses) == 1 else ""


def _comparable(address: str) -> str:
    """A Cyrillic domain travels in its ASCII form."""
    name, _, domain = address.casefold().rpartition("@")
    with suppress(UnicodeError):
        domain = domain.encode("idna").decode()
    return f"{name}@{domain}"
