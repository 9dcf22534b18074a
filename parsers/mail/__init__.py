"""Signed mail: its bytes to attachments with findings. Intake and `validate` share it."""

from gridsettle.parsers.mail.checks import REGISTRY_CAUSES, Attachment, Mail, read_mail
from gridsettle.parsers.mail.openssl import CannotVerifyError
from gridsettle.parsers.mail.recognition import is_mail, is_unfinished_mail

__all__ = [
    "REGISTRY_CAUSES",
    "Attachment",
    "CannotVerifyError",
    "Mail",
    "is_mail",
    "is_unfinished_mail",
    "read_mail",
]
