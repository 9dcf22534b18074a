"""A bundle: one issued act with all that it rests on, as a ZIP. See docs/acts.md."""

import io
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from pydantic import BaseModel, ValidationError

from gridsettle.parsers.paths import MAX_ZIP_EXPANDED_BYTES
from gridsettle.schemas.act_basis import InputMessage
from gridsettle.schemas.errors import GridsettleError
from gridsettle.schemas.journal import Sha256

FORMAT = 1
MANIFEST, INPUTS_FILE, ACT_FOLDER = "bundle.json", "inputs.json", "act/"
_UNREADABLE = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError)


class Manifest(BaseModel):
    bundle_format: int = FORMAT
    files: dict[str, Sha256] = {}  # every other member


def message_name(message: InputMessage, is_extract: bool = False) -> str:
    folder = "extracts" if is_extract else "messages"
    return f"{folder}/{message.day}_{message.kind}_{message.sha256[:16]}.xml"


class BundleWriter:
    """The same members give the same bytes."""

    def __init__(self) -> None:
        self._buffer = io.BytesIO()
        self._zip = zipfile.ZipFile(self._buffer, "w")

    def add(self, name: str, content: bytes) -> None:
        member = zipfile.ZipInfo(name)
        member.external_attr = 0o644 << 16
        self._zip.writestr(member, content, zipfile.ZIP_DEFLATED)

    def finish(self, hashes: Mapping[str, str]) -> bytes:
        self.add(MANIFEST, Manifest(files=dict(hashes)).model_dump_json(indent=1).encode())
        self._zip.close()
        return self._buffer.getvalue()


class Bundle:
    def __init__(self, path: Path, members: zipfile.ZipFile) -> None:
        self._members = members
        self.names = [name for name in members.namelist() if not name.endswith("/")]
        if any(member.file_size > MAX_ZIP_EXPANDED_BYTES for member in members.infolist()):
            raise GridsettleError(f"{path}: a file in it is too large to be part of a bundle.")
        try:
            self.manifest = Manifest.model_validate_json(self.read(MANIFEST) or b"")
        except ValidationError:
            raise GridsettleError(
                f"{path}: not a bundle, as it has no readable {MANIFEST}. "
                "`gridsettle act export` makes one."
            ) from None
        if self.manifest.bundle_format > FORMAT:
            raise GridsettleError(
                f"{path} has bundle format {self.manifest.bundle_format}, and this gridsettle "
                f"reads formats up to {FORMAT}. Upgrade gridsettle."
            )

    def read(self, name: str) -> bytes | None:
        """None for a member that is absent or damaged."""
        try:
            return self._members.read(name)
        except (KeyError, *_UNREADABLE):
            return None


@contextmanager
def open_bundle(path: Path) -> Iterator[Bundle]:
    try:
        members = zipfile.ZipFile(path)
    except _UNREADABLE:
        raise GridsettleError(
            f"{path}: not a ZIP file, or cut short. Give a bundle from `gridsettle act export`."
        ) from None
    with members:
        yield Bundle(path, members)
