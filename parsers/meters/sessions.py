"""The archive's files of polling sessions: JSON, with a line for each meter of each session."""

from collections.abc import Iterator

from pydantic import TypeAdapter

from gridsettle.schemas.polling import Session

_SESSION = TypeAdapter(Session)


def session_line(session: Session) -> bytes:
    """Return a session as a line of such a file."""
    return _SESSION.dump_json(session) + b"\n"


def read_sessions(content: bytes) -> Iterator[Session]:
    """Yield the sessions of a file in their order."""
    return map(_SESSION.validate_json, content.splitlines())
