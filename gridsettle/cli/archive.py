"""Commands on the archive's files."""

import sys
from typing import Annotated

import typer

from gridsettle.cli.calling import opened
from gridsettle.cli.options import HomeOption
from gridsettle.cli.output import tell, tell_all

app = typer.Typer(help="Print an archived file, or pack the archive.", no_args_is_help=True)


@app.command()
def cat(
    sha256: Annotated[str, typer.Argument(metavar="SHA256", help="Its first digits will do.")],
    home: HomeOption = None,
) -> None:
    """Write a file to standard output, byte for byte as it came."""
    with opened(home, with_progress=False) as source:
        sys.stdout.buffer.write(source.archived_file(sha256))


@app.command()
def pack(home: HomeOption = None) -> None:
    """Compress the files that storage format 1 archived. It is safe to stop, and to repeat."""
    with opened(home) as packed:
        files, saved_bytes, faults = packed.pack_archive()
    tell_all(faults)
    tell(f"Files packed: {files}. That saves {saved_bytes / 1e6:,.1f} MB.")
    raise typer.Exit(int(bool(faults)))
