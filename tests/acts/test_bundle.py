import io
import json
import zipfile

import pytest

from gridsettle.orchestration.acts.bundles import export_bundle, verify_bundle
from gridsettle.schemas.errors import GridsettleError
from gridsettle.store import acts
from gridsettle.store.archive import sha256_of
from support import site
from support import two_aggregators as two
from support.acts import faults
from support.site import JULY
from support.two_aggregators import NORTH, SOUTH

pytestmark = pytest.mark.slow


def members(content):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def every_byte(content):
    """The bytes themselves, and those of every ZIP within."""
    yield content
    if content.startswith(b"PK"):
        for member in members(content).values():
            yield from every_byte(member)


def rewritten(path, change, mends_manifest):
    files = members(path.read_bytes())
    change(files)
    if mends_manifest:
        hashes = {name: sha256_of(file) for name, file in files.items() if name != "bundle.json"}
        files["bundle.json"] = json.dumps({"bundle_format": 1, "files": hashes})
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return path


def replacing(start, old, new):
    def change(files):
        name = next(name for name in files if name.startswith(start))
        assert old in files[name]
        files[name] = files[name].replace(old, new)

    return change


@pytest.mark.parametrize(
    ("own", "foreign"),
    [
        (NORTH, [SOUTH, two.NAME, two.OBJECT_NAME, two.DEVICE, two.POINT, "46000.3", "south."]),
        (SOUTH, [NORTH, "Завод", "Печь", site.DEVICE, "a@example.org"]),
    ],
)
def test_a_bundle_holds_nothing_of_the_other_aggregator_or_of_the_servers(corrected, own, foreign):
    everything = b"\0".join(every_byte(export_bundle(corrected, JULY, own).read_bytes()))
    assert own.encode() in everything
    for word in [*foreign, "private-login", "smtp"]:
        for codec in ("utf-8", "cp1251", "utf-16-le", "utf-16-be"):
            assert word.encode(codec) not in everything, word


def test_a_bundle_verifies_with_its_extracts_and_its_waiver(corrected):
    path = export_bundle(corrected, JULY, NORTH)
    assert path.name == f"act_2019-07_{NORTH}_v2.zip"
    files, act = verify_bundle(path)
    assert (files.verdict, act.verdict) == ("ok", "ok")
    assert files.detail.endswith("extracts among them: 2")
    fingerprint = acts.fingerprint(acts.latest(corrected, JULY)[NORTH].files)
    assert act.detail.endswith(f"total 2760.00; sha256 {fingerprint}")


def test_an_earlier_version_is_exported_as_it_was(issued, corrected):
    then, now = export_bundle(issued, JULY, NORTH), export_bundle(corrected, JULY, NORTH, 1)
    assert then.read_bytes() == now.read_bytes()
    with pytest.raises(GridsettleError, match="no version 3"):
        export_bundle(corrected, JULY, NORTH, 3)


@pytest.mark.parametrize(
    ("change", "mends_manifest", "place"),
    [
        (replacing("act/act.json", b"2200.00", b"2300.00"), False, "act/act.json"),
        (lambda files: files.pop("gridsettle.toml"), False, "gridsettle.toml"),
        (lambda files: files.update({"registry/x.csv": b""}), False, "registry/x.csv"),
        (replacing("messages/2019-06-17", b">500<", b">501<"), True, "messages/2019-06-17"),
        (replacing("registry/objects", b"23000", b"24000"), True, "registry/"),
        (replacing("inputs.json", b"05:30:01", b"05:30:00"), True, "inputs.json"),
        (replacing("extracts/2019-07-15_80020", b">425<", b">475<"), True, f"2019-07 {NORTH} v1"),
    ],
)
def test_a_touched_bundle_is_refused(issued, change, mends_manifest, place):
    path = rewritten(export_bundle(issued, JULY, NORTH), change, mends_manifest)
    assert faults(verify_bundle(path))[0].where.startswith(place)


def test_what_is_no_bundle_is_called_so(issued):
    path = export_bundle(issued, JULY, NORTH)
    rewritten(path, replacing("bundle.json", b'format": 1', b'format": 2'), False)
    with pytest.raises(GridsettleError, match="Upgrade gridsettle"):
        verify_bundle(path)
    rewritten(path, lambda files: files.pop("bundle.json"), False)
    with pytest.raises(GridsettleError, match="not a bundle"):
        verify_bundle(path)
    path.write_bytes(path.read_bytes()[:1000])
    with pytest.raises(GridsettleError, match="cut short"):
        verify_bundle(path)
