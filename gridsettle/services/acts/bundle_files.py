"""A bundle: one issued act with all that it rests on, as a ZIP. See docs/guides/acts.md."""

import io
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from pydantic import BaseModel, ValidationError

from gridsettle.parsers.messages.limits import MB
from gridsettle.parsers.paths import member_files
from gridsettle.parsers.zips import DAMAGE, Allowance, ZipRefusedError, member_content
from gridsettle.schemas.act_basis import InputMessage
from gridsettle.schemas.errors import GridsettleError
from gridsettle.schemas.journal import Sha256

FORMAT = 1
MANIFEST, INPUTS_FILE, ACT_FOLDER = "bundle.json", "inputs.json", "act/"
MAX_BUNDLE_BYTES = 2048 * MB
MAX_MEMBERS = 1_000_000
MAX_EXPANDED_BYTES = 65_536 * MB
# Twice a message's: an extract is in UTF-8, which takes two bytes for a Cyrillic letter.
MAX_MEMBER_BYTES = 512 * MB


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
        files = _files_of(members)
        self._entries = dict(files)
        self.names = [name for name, _ in files]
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
            return member_content(self._members, self._entries[name])
        except (KeyError, *DAMAGE):
            return None


def _files_of(members: zipfile.ZipFile) -> list[tuple[str, zipfile.ZipInfo]]:
    """One that was unpacked and packed again lies in a folder, among a file manager's litter."""
    named = [(path.parts, one) for path, one in member_files(members)]
    is_in_a_folder = len({parts[0] for parts, _ in named}) == 1 and len(named[0][0]) > 1
    return [("/".join(parts[is_in_a_folder:]), one) for parts, one in named]


@contextmanager
def open_bundle(path: Path) -> Iterator[Bundle]:
    advice = "Give a bundle from `gridsettle act export`."
    if path.stat().st_size > MAX_BUNDLE_BYTES:
        raise GridsettleError(f"{path}: it is over {MAX_BUNDLE_BYTES // MB} MB. {advice}")
    allowance = Allowance(MAX_MEMBERS, MAX_EXPANDED_BYTES, MAX_MEMBER_BYTES)
    with path.open("rb") as stream:
        try:
            members = allowance.open(stream)
            allowance.admit(members, path.name)
        except ZipRefusedError as refused:
            raise GridsettleError(f"{path}: {refused.finding.cause()} {advice}") from None
        except DAMAGE:
            raise GridsettleError(f"{path}: not a ZIP file, or cut short. {advice}") from None
        yield Bundle(path, members)
