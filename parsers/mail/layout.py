"""Which of a mail's parts is signed, and which are attachments."""

from collections.abc import Iterator

from gridsettle.parsers.mail.mime import Part

SIGNATURE_TYPES = {"application/pkcs7-signature", "application/pgp-signature"}
BODY_TYPES = {"text/plain", "text/html"}


def signed_part(part: Part) -> Part | None:
    """A gateway that adds a footer wraps the signed part, so it need not be the outermost."""
    if is_opaque(part) or detached_signature(part):
        return part
    return next(filter(None, map(signed_part, part.children)), None)


def is_opaque(part: Part) -> bool:
    """Whether it holds content and signature in one CMS structure."""
    return part.media_type == "application/pkcs7-mime" or part.file_name.lower() == "smime.p7m"


def detached_signature(part: Part) -> Part | None:
    if part.media_type != "multipart/signed" or len(part.children) < 2:
        return None
    second = part.children[1]
    is_smime = second.media_type == "application/pkcs7-signature"
    return second if is_smime or second.file_name.lower() == "smime.p7s" else None


def attachments(part: Part, signed: Part | None = None) -> Iterator[Part]:
    """Leaves out what `signed` covers, the mail's text, and the pictures set into that."""
    if part is signed:
        # The signature covers the first child alone.
        for extra in part.children[2:]:
            yield from attachments(extra)
    elif part.children:
        for child in part.children:
            yield from attachments(child, signed)
    elif _is_attachment(part):
        yield part


def _is_attachment(part: Part) -> bool:
    family = part.headers.get_content_maintype()
    if part.media_type in SIGNATURE_TYPES or family == "multipart":
        return False
    if part.headers.get_content_disposition() == "attachment":
        return True
    if family == "image" and part.raw_header("content-id"):
        return False
    return bool(part.file_name) or part.media_type not in BODY_TYPES
