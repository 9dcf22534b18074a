"""Hands one aggregator's month over, and checks it where there is no home."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path
from typing import NamedTuple

from pydantic import ValidationError

from gridsettle.ledger.rule_versions import RuleVersion
from gridsettle.parsers.messages.extracts import Extractor
from gridsettle.parsers.registry import write_registry
from gridsettle.parsers.settings import SETTINGS_FILE
from gridsettle.schemas.act_basis import INPUTS, InputMessage
from gridsettle.schemas.acts import Act
from gridsettle.schemas.errors import GridsettleError
from gridsettle.schemas.journal import Arrival, Entry, IssuedAct, Waiver
from gridsettle.schemas.market_time import month_end
from gridsettle.schemas.progress import Warn
from gridsettle.schemas.registry import Certificate, Registry
from gridsettle.schemas.verification import Check, CheckStatus
from gridsettle.services.acts import documents, issued_acts, signatures
from gridsettle.services.acts.bundle_files import (
    ACT_FOLDER,
    INPUTS_FILE,
    MANIFEST,
    Bundle,
    BundleWriter,
    message_name,
    open_bundle,
)
from gridsettle.services.acts.composing import Composer, Stamp, hashes_of, inputs_json
from gridsettle.services.acts.verifying import misstatements
from gridsettle.services.context import HomeContext
from gridsettle.services.demand_response.past import rules_at, settle_scratch
from gridsettle.store.archive import sha256_of
from gridsettle.store.files import write_atomically
from gridsettle.store.home import Home
from gridsettle.store.scratch import scratch_home
from gridsettle.store.warehouse import open_warehouse

RECORD = ACT_FOLDER + issued_acts.ACT_RECORD
WHAT = "bundle file"


def export_bundle(
    home: Home, month: date, aggregator_id: str, version: int | None = None, out: Path | None = None
) -> Path:
    found = [
        entry
        for entry in issued_acts.issued(home, month)
        if entry.aggregator_id == aggregator_id and version in (None, entry.version)
    ]
    if not found:
        raise GridsettleError(
            f"{aggregator_id!r} has no {f'version {version} of an ' if version else ''}act for "
            f"{month:%Y-%m}. `gridsettle show acts` lists them, and `act issue` makes them."
        )
    entry, writer, hashes = found[-1], BundleWriter(), {}
    for name, content in _members(home, entry, aggregator_id):
        writer.add(name, content)
        hashes[name] = sha256_of(content)
    path = out or home.reports / "bundles"
    if out is None or out.is_dir():
        path /= f"act_{month:%Y-%m}_{issued_acts.folder_name(aggregator_id)}_v{entry.version}.zip"
    write_atomically(path, writer.finish(hashes))
    return path


def _members(home: Home, entry: IssuedAct, aggregator_id: str) -> Iterator[tuple[str, bytes]]:
    basis = issued_acts.basis_of(home, entry)
    yield from ((ACT_FOLDER + name, home.archive.get(sha)) for name, sha in entry.files.items())
    yield from ((name, text.encode()) for name, text in basis.rule_files.items())
    yield INPUTS_FILE, inputs_json(basis.inputs)
    # Only the whole registry says whose each point and object is.
    whole = rules_at(home, home.journal.read(), entry.journal_end).rules.registry
    extractor = Extractor(whole, aggregator_id)
    for message in basis.inputs:
        original = home.archive.get(message.sha256)
        content = extractor.extract(original)
        yield message_name(message, is_extract=content != original), content


class _Basis(NamedTuple):
    """A bundle's record, and what that rests on."""

    act: Act
    inputs: Sequence[InputMessage]
    rules: RuleVersion


@dataclass(frozen=True)
class _BundleContext(HomeContext):
    past: Home | None = None

    @property
    def home(self) -> Home:
        assert self.past
        return self.past


def verify_bundle(
    path: Path, month: date | None = None, signer: Certificate | None = None
) -> list[Check]:
    """Check a bundle. With the certificate of its `signer`, check the act's signatures too."""
    with open_bundle(path) as bundle:
        basis = _basis(bundle, path, month)
        if isinstance(basis, list):
            return [*basis, _unchecked(path)]
        act, hashes = basis.act, bundle.manifest.files
        place = f"{act.month:%Y-%m} {act.aggregator_id} v{act.version}"
        with _settled(bundle, basis) as past:
            checks = misstatements(act, _recomputed(past, basis), place)
        own = {n.removeprefix(ACT_FOLDER): h for n, h in hashes.items() if n.startswith(ACT_FOLDER)}
        files = {name: bundle.read(ACT_FOLDER + name) or b"" for name in own}
    checks += documents.against_record(act, files, ACT_FOLDER)
    if signer:
        checks += signatures.against_certificate(signer, files, act.issued_at, ACT_FOLDER)
    if any(check.is_fault for check in checks):
        return checks
    extracts = sum(name.startswith("extracts/") for name in hashes)
    intact = f"all {len(hashes)} are intact; extracts among them: {extracts}"
    recomputed = f"recomputed as issued, total {act.total}; sha256 {issued_acts.fingerprint(own)}"
    return [
        Check(CheckStatus.OK, WHAT, path.name, intact),
        Check(CheckStatus.OK, "act", place, recomputed),
        *checks,
    ]


@contextmanager
def settled_bundle(path: Path, month: date | None, warn: Warn) -> Iterator[tuple[HomeContext, Act]]:
    """Settle a bundle's month in a scratch home, which `explain` and the audit can then read."""
    with open_bundle(path) as bundle:
        basis = _basis(bundle, path, month)
        if isinstance(basis, list):
            raise GridsettleError(
                f"{path} is not as it was exported: {basis[0].where} is {basis[0].verdict}. "
                "`gridsettle act verify` lists its faults."
            )
        with _settled(bundle, basis) as past:
            for fault in misstatements(basis.act, _recomputed(past, basis), ""):
                warn(f"warning: the bundle's act is not what its messages give: {fault.detail}.")
            yield _BundleContext(past.root, warn=warn, past=past), basis.act


def _basis(bundle: Bundle, path: Path, month: date | None) -> _Basis | list[Check]:
    """Read the bundle, or return the faults that keep it from being recomputed."""
    if faults := list(_damage(bundle)):
        return faults
    try:
        act = Act.model_validate_json(bundle.read(RECORD) or b"")
        inputs = INPUTS.validate_json(bundle.read(INPUTS_FILE) or b"")
    except ValidationError:
        return [Check(CheckStatus.CHANGED, WHAT, f"{RECORD}, {INPUTS_FILE}", "gone or unreadable")]
    if month not in (None, act.month):
        raise GridsettleError(f"{path} is a bundle of {act.month:%Y-%m}. Leave out --month.")
    names = [n for n in bundle.names if n == SETTINGS_FILE or n.startswith("registry/")]
    rules = RuleVersion({name: bundle.read(name) or b"" for name in names})
    return list(_discords(bundle, act, inputs, rules)) or _Basis(act, inputs, rules)


def _unchecked(path: Path) -> Check:
    return Check(CheckStatus.UNCHECKED, "recomputation", path.name, "Ask for the bundle again.")


def _damage(bundle: Bundle) -> Iterator[Check]:
    listed, present = bundle.manifest.files, Counter(bundle.names)
    for name, sha256 in listed.items():
        if name not in present:
            yield Check(CheckStatus.MISSING, WHAT, name, f"{MANIFEST} lists it")
        elif present[name] > 1 or sha256_of(bundle.read(name) or b"") != sha256:
            yield Check(CheckStatus.CHANGED, WHAT, name, f"{MANIFEST} gives it another hash")
    for name in sorted(present.keys() - listed.keys() - {MANIFEST}):
        yield Check(CheckStatus.CHANGED, WHAT, name, f"{MANIFEST} does not list it")


def _discords(
    bundle: Bundle, act: Act, inputs: Sequence[InputMessage], rules: RuleVersion
) -> Iterator[Check]:
    """Against the hashes that the act states, which a rewritten manifest cannot mend."""
    texts = {name: content.decode(errors="replace") for name, content in rules.files.items()}
    places = {"inputs": INPUTS_FILE, "registry": "registry/", "settings": SETTINGS_FILE}
    for name, found in hashes_of(inputs, texts):
        if found != getattr(act.hashes, name):
            yield Check(CheckStatus.CHANGED, WHAT, places[name], "the act states another hash")
    listed = bundle.manifest.files
    for message in inputs:
        name = _member_of(message, listed)
        if name not in listed:
            yield Check(CheckStatus.MISSING, WHAT, name, f"{INPUTS_FILE} lists it")
        elif name == message_name(message) and listed[name] != message.sha256:
            yield Check(CheckStatus.CHANGED, WHAT, name, f"{INPUTS_FILE} gives it another hash")


def _member_of(message: InputMessage, listed: Mapping[str, str]) -> str:
    extract = message_name(message, is_extract=True)
    return extract if extract in listed else message_name(message)


@contextmanager
def _settled(bundle: Bundle, basis: _Basis) -> Iterator[Home]:
    act, inputs, rules = basis
    with scratch_home() as past:
        entries: list[Entry] = []
        ties: Counter[object] = Counter()
        for message in sorted(inputs, key=lambda message: message.sha256):
            name = _member_of(message, bundle.manifest.files)
            sha256 = past.archive.put(bundle.read(name) or b"")
            # The higher hash breaks a tie, and an extract has a new one. A microsecond stands in.
            tie = (message.kind, message.day, message.received_at)
            arrived = message.received_at + timedelta(microseconds=ties[tie])
            ties[tie] += 1
            entries.append(
                Arrival(sha256=sha256, file=name, origin=name, received_at=arrived, route="log")
            )
            if message.is_waived:
                entries.append(Waiver(sha256=sha256, reason="", waived_by=""))
        # They were admitted under the contracts of their day, which a later one must not undo.
        senders = RuleVersion(write_registry(Registry(rules.rules.registry.aggregators)))
        past.journal.append([*entries, senders.put_in(past.archive)])
        settle_scratch(past, rules, month_end(act.month))
        yield past


def _recomputed(past: Home, basis: _Basis) -> Act:
    act, _, rules = basis
    with open_warehouse(past) as warehouse:
        composer = Composer(warehouse, rules.rules, act.month, [act.aggregator_id])
        return composer.act(act.aggregator_id, Stamp(act.issued_at), act)
