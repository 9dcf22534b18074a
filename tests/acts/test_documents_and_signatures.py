"""What a bundle proves: its documents, its signatures, and the working behind its figures."""

import io
import zipfile
from decimal import Decimal

import pytest

import gridsettle
from gridsettle.reports.acts import act_files
from gridsettle.schemas.settings import ActSettings
from gridsettle.services.acts import documents, signatures
from gridsettle.services.acts.composing import files_of
from gridsettle.store.archive import sha256_of
from support import signing, site
from support.act_records import ACT, ISSUED_AT, PLANT, STORE
from support.acts import faults, issue
from support.command import in_process, rows
from support.two_aggregators import NORTH

XLSX, PDF = (f"service-act_7701000001_2019-07_v1.{kind}" for kind in ("xlsx", "pdf"))


@pytest.fixture(scope="module")
def files():
    return files_of(ACT)


def checked(files):
    return {c.where: (c.verdict, c.detail) for c in documents.against_record(ACT, files, "")}


def retyped(workbook, old, new):
    copy = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(workbook)) as source, zipfile.ZipFile(copy, "w") as target:
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(old.encode(), new.encode()))
    return copy.getvalue()


def test_each_document_carries_the_hash_of_its_record(files):
    assert checked(files) == {}
    of_another = checked(files | act_files(ACT, "f" * 64))
    assert [verdict for verdict, _ in of_another.values()] == ["changed"] * 4
    strings = zipfile.ZipFile(io.BytesIO(files[XLSX])).read("xl/sharedStrings.xml").decode()
    assert f"Запись, SHA-256: {sha256_of(files['act.json'])}" in strings


@pytest.mark.parametrize(
    ("old", "new", "told"),
    [
        ("<v>1150", "<v>91150", "it says 91150 where the record gives 1150"),
        ("<v>1150", "<v>-1150", "it says -1150 where the record gives 1150"),
        ("Двести", "Девятьсот", "it says 'Девятьсот', which the record does not give"),
    ],
)
def test_an_altered_workbook_is_named(files, old, new, told):
    assert checked(files | {XLSX: retyped(files[XLSX], old, new)}) == {XLSX: ("changed", told)}


def test_an_altered_lost_or_added_document_is_named(files):
    lines = (PLANT, STORE.model_copy(update={"cost": Decimal(1151)}))
    forged = act_files(ACT.model_copy(update={"lines": lines}), sha256_of(files["act.json"]))
    verdict, detail = checked(files | {PDF: forged[PDF]})[PDF]
    assert (verdict, "151,00 where" in detail) == ("changed", True)
    spoilt = {name: text for name, text in files.items() if name != XLSX} | {PDF: b"%PDF", "x": b""}
    verdicts = {name: verdict for name, (verdict, _) in checked(spoilt).items()}
    assert verdicts == {XLSX: "missing", PDF: "changed", "x": "changed"}


def test_documents_in_another_layout_pass_by_their_text(files):
    """As in format 1, they carry no hash of the record."""
    assert [verdict for verdict, _ in checked(files | act_files(ACT)).values()] == ["ok"] * 4


@pytest.mark.parametrize("algorithm", ["rsa", "gost"])
def test_a_signature_holds_for_its_file_and_its_signer_alone(home, tmp_path, algorithm):
    own, other = (signing.make_signer(tmp_path / name, algorithm) for name in ("o w n", "other"))
    key, certificate = str(own.folder / "key.pem"), own.folder / "certificate.pem"
    settings = ActSettings(signing_key=key, signing_certificate=str(certificate))
    files = signatures.signed(home, settings, {"a": b"45750\n"}, ISSUED_AT)

    def verdicts(files, signer=own, at=ISSUED_AT):
        trusted = signatures.certificate_in(signer.folder / "certificate.pem")
        return [c.verdict for c in signatures.against_certificate(trusted, files, at, "")]

    assert verdicts(files) == ["ok"]
    assert verdicts(files | {"a": b"945750\n"}) == verdicts(files, other) == ["changed"]
    assert verdicts(files, at=ISSUED_AT.replace(year=2050)) == ["changed"]
    assert verdicts({"a": files["a"]}) == ["missing"]
    wrong = settings.model_copy(update={"signing_key": str(other.folder / "key.pem")})
    with pytest.raises(gridsettle.GridsettleError, match="could not sign"):
        signatures.signed(home, wrong, {"a": b""}, ISSUED_AT)


@pytest.mark.slow
def test_an_auditor_with_a_signed_bundle_alone(settled, tmp_path, monkeypatch):
    folder = signing.make_signer(tmp_path / "keys", "gost").folder
    key, certificate = folder / "key.pem", folder / "certificate.pem"
    toml = settled.root / "gridsettle.toml"
    keys = f'[acts]\nsigning_key = "{key}"\nsigning_certificate = "{certificate}"\n'
    toml.write_text(keys + toml.read_text().replace("[acts]\n", ""))
    issue(settled, NORTH)
    bundle = gridsettle.Home(settled.root).export_act("2019-07", NORTH)
    monkeypatch.chdir(tmp_path)

    verified = gridsettle.verify_bundle(bundle, certificate=certificate)
    assert (faults(verified.checks), verified.not_proved) == ([], None)
    assert verified.checks[-1].detail.startswith("all 5 files are signed")
    assert "not proved that the operator" in in_process("act", "verify", bundle).stderr

    text = in_process("explain", site.OBJECT, "--bundle", bundle).stdout
    assert "2200.00" in text
    assert "2019-07-10" in text  # the day whose declaration was late
    (tmp_path / "claim.csv").write_text(f"object_id,ready_days\n{site.OBJECT},23\n")
    audit = ("act", "audit", "claim.csv", "--bundle", bundle, "--format", "csv")
    [found] = rows(in_process(*audit, expect=1).stdout)
    assert (found["claimed"], found["computed"], "07-10" in found["cause"]) == ("23", "22", True)
