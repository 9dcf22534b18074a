"""What to do about a failed read or write, from the words of the system, DuckDB or SQLite."""

import re

REBUILD = "`gridsettle rebuild` remakes the warehouse from the archive."
DAMAGED = f"The file may be damaged. {REBUILD}"
NO_MEMORY = (
    "There is not enough memory. No file was judged by that: free some, or raise the limit, and "
    "run the command again."
)

# The first that matches. dbt and Dagster pass on a cause as text alone.
_MENDS = {
    "Out of Memory Error|Cannot allocate memory|bad_alloc|can't start new thread": NO_MEMORY,
    "Could not set lock": "Another program has the file open. Close it; SQL clients should "
    "read the home's published folder.",
    "No space left|quota exceeded|File too large|disk is full": "The disk is full. Free some "
    "space, and run the command again: it carries on where it stopped.",
    "Permission denied|Read-only file system|readonly database|unable to open database file": (
        "The home must be writable for this command. Mend its permissions, or work on a copy."
    ),
    "disk I/O error|Input/output error": "The disk is full or failing. Mend that, and run the "
    "command again.",
    "file is not a database|disk image is malformed": "The record of runs is damaged. No figure "
    "depends on it: move the home's dagster folder away, and run the command again.",
    "IO Error|Serialization Error|Corrupt database file|"
    "Failure while replaying WAL|[Pp]arquet|Thrift": DAMAGED,
}


def mend_for(cause: str) -> str | None:
    return next((mend for words, mend in _MENDS.items() if re.search(words, cause)), None)
