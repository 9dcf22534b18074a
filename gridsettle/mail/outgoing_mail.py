"""A letter as a mail. No text of a user's can add a header or a recipient."""

import re
from datetime import datetime
from email.message import EmailMessage
from email.policy import SMTP

from gridsettle.mail.outbox import Letter, safe_name
from gridsettle.schemas.market_time import MOSCOW
from gridsettle.store.archive import sha256_of

SUBJECT_CHARACTERS = 200
# Seven bits pass through any relay unchanged.
_POLICY = SMTP.clone(cte_type="7bit")
_ADDRESS = re.compile(r"(?!.*=\?)[\w.!#$%&'*+/=?^`{|}~-]+@[\w-]+(\.[\w-]+)*", re.ASCII)


def plain_address(address: str) -> str:
    """One mailbox in ASCII, which a domain such as .рф can be written in too."""
    local, _, domain = address.rpartition("@")
    try:
        plain = f"{local}@{domain.encode('idna').decode()}"
    except UnicodeError:
        plain = ""
    if not _ADDRESS.fullmatch(plain):
        raise ValueError(f"{address!r} is not one address like name@example.org")
    return plain


def compose(letter: Letter, sender: str, posted_at: datetime) -> EmailMessage:
    sender, to = plain_address(sender), plain_address(letter.to or "")
    mail = EmailMessage(_POLICY)
    mail["From"] = sender
    mail["To"] = to
    mail["Subject"] = _one_line(letter.subject)
    mail["Date"] = posted_at.astimezone(MOSCOW)
    # The same on every attempt, so that a receiver can tell a second copy.
    mark = sha256_of(f"{letter.key} {to} {posted_at.isoformat()}".encode())[:24]
    mail["Message-ID"] = f"<{mark}@{sender.rpartition('@')[2]}>"
    # RFC 3834, and Exchange's own way of saying it: no robot is to answer.
    mail["Auto-Submitted"] = "auto-replied" if letter.kind == "receipt" else "auto-generated"
    mail["X-Auto-Response-Suppress"] = "All"
    mail.set_content(letter.text)
    for name, content in letter.attachments.items():
        subtype = "xml" if name.endswith(".xml") else "octet-stream"
        mail.add_attachment(content, "application", subtype, filename=safe_name(name))
    return mail


def _one_line(text: str) -> str:
    printable = "".join(sign if sign.isprintable() else " " for sign in text)
    # The library decodes what looks like an encoded word, and that may hide a line break.
    return " ".join(printable.replace("=?", "= ?").split())[:SUBJECT_CHARACTERS]
