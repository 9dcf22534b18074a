"""Gives each file to the reader of its kind, and gathers the sites."""

import re
from collections.abc import Iterable

from gridsettle.parsers.encodings import narrowed
from gridsettle.parsers.meter_export.green_button import is_green_button
from gridsettle.parsers.paths import InputFile
from gridsettle.parsers.site_histories.exports import Columns
from gridsettle.parsers.site_histories.points import Points
from gridsettle.parsers.site_histories.selection import Histories, Selection
from gridsettle.schemas.errors import Fault
from gridsettle.schemas.site_history import SiteHistory

# After a byte-order mark, in any width of character.
_TAG = re.compile(rb"[\xef\xbb\xbf\xff\xfe\0\s]*<")
_OUR_PAGE = re.compile(
    rb'\s*<!doctype html>(?:\s*\Z|.{0,2000}?<meta name="generator" content="gridsettle)', re.DOTALL
)
_MESSAGE_HEAD_BYTES = 4096
_PAGE = re.compile(rb"<(?:html|table)\b", re.IGNORECASE)


def read_histories(files: Iterable[InputFile | Fault], selection: Selection) -> Histories:
    found = Histories()
    points, columns = Points(selection, found), Columns(selection, found)
    for file in files:
        if isinstance(file, Fault):
            found.faults.append(file)
        elif file.refusal:
            found.faults.append(Fault(file.origin, None, file.refusal.message()))
        elif _OUR_PAGE.match(file.content):
            continue  # the last run's chart, saved among the data
        elif _is_message(file.content):
            points.add(file)
        else:
            columns.add(file)
    found.sites = [*points.sites(), *columns.sites()]
    if not selection.zero_is_missing:
        found.warnings += filter(None, map(_zeros_warning, found.sites))
    if selection.as_one and len(found.sites) > 1:
        meters = [meter for site in found.sites for meter in site.meters]
        found.sites = [SiteHistory(f"sum of {len(found.sites)} meters", meters)]
    return found


def _is_message(content: bytes) -> bool:
    """Tell XML that is no meter's export: neither a web page nor a Green Button file."""
    is_page = _PAGE.search(narrowed(content[:_MESSAGE_HEAD_BYTES]))
    return bool(_TAG.match(content)) and not is_page and not is_green_button(content)


def _zeros_warning(site: SiteHistory) -> Fault | None:
    days = site.meters[0].hourly_kwh.values()
    if not any(hours and 0 in hours for hours in days):
        return None
    cause = "some hours read 0, and count as no load. If 0 marks a gap, give --zero-is-missing."
    return Fault(site.name, None, cause)
