"""Market results, members' output and clearing cases. See docs/reference/market-data.md.

Every message passes `may_be_feed`, so this module imports none of the readers.
"""

import re

from gridsettle.schemas.feeds import FeedKind

PUBLICATION = "Publication_MarketDocument"

_HEAD_BYTES = 4096
_COMMENT = re.compile(rb"<!--.*?(?:-->|\Z)", re.DOTALL)
_ELEMENT = re.compile(rb"<(?:[\w.-]+:)?([\w.-]+)")


def may_be_feed(content: bytes) -> bool:
    return not _head(content).startswith(b"<") or is_publication(content)


def is_publication(content: bytes) -> bool:
    head = _head(content)
    root = _ELEMENT.search(_COMMENT.sub(b"", head)) if head.startswith(b"<") else None
    return root is not None and root[1] == PUBLICATION.encode()


def feed_kind(content: bytes) -> FeedKind | None:
    if not may_be_feed(content):
        return None
    from gridsettle.parsers.feeds.reading import kind_of

    return kind_of(content)


def _head(content: bytes) -> bytes:
    """As ASCII would have it, whatever the encoding."""
    return content[:_HEAD_BYTES].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
