"""Whom the mail servers' certificates must come from."""

import ssl
from pathlib import Path

from gridsettle.schemas.errors import GridsettleError


def verifying_context(home_root: Path, ca_file: str, section: str) -> ssl.SSLContext:
    """Left to themselves, imaplib and smtplib verify neither a certificate nor a server's name.

    With no `ca_file` in that `section` of the settings, the system's authorities vouch.
    """
    try:
        return ssl.create_default_context(cafile=home_root / ca_file if ca_file else None)
    except OSError as error:
        raise GridsettleError(
            f"{home_root / ca_file} cannot be read as PEM certificates ({error.strerror}). "
            f"Correct ca_file under [{section}]."
        ) from error
