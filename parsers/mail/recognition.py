"""Tells a mail from other files, and a whole mail from one that is still being written."""

import re

from gridsettle.parsers.mail import cms, layout
from gridsettle.parsers.mail.mime import (
    END_OF_HEADERS,
    LEAD_IN,
    MAX_HEADERS_BYTES,
    as_sent,
    parse_saved_mail,
)

_FIRST_FIELD = re.compile(LEAD_IN.pattern + rb"([A-Za-z][\w.-]*):")
_MAIL_FIELD = re.compile(
    rb"^(from|to|subject|date|message-id|mime-version|content-type|received"
    rb"|return-path|delivered-to):",
    re.IGNORECASE | re.MULTILINE,
)


def is_mail(content: bytes) -> bool:
    return len(_mail_fields(content)) >= 2


def is_unfinished_mail(content: bytes, is_named_as_mail: bool = False) -> bool:
    """The first few bytes of a mail look like nothing yet: only its name can tell."""
    content = as_sent(content)
    if not END_OF_HEADERS.search(content.lstrip(b"\r\n")):
        return bool(_mail_fields(content)) or (is_named_as_mail and b"<message" not in content)
    if not is_mail(content):
        return False
    try:
        root = parse_saved_mail(content)
        if layout.is_opaque(root):
            return not cms.is_whole(root.content())
    except MemoryError:
        raise
    except Exception:
        # More bytes would not mend it, and reading it will say what is wrong.
        return False
    return not root.is_closed


def _mail_fields(content: bytes) -> set[bytes]:
    if content.startswith(b"<"):
        return set()
    head = as_sent(content[:MAX_HEADERS_BYTES])
    if not (first := _FIRST_FIELD.match(head)):
        return set()
    headers = END_OF_HEADERS.split(head[first.start(1) :], 1)[0]
    return {name.lower() for name in _MAIL_FIELD.findall(headers)}
