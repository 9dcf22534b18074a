"""The files that the `certificate` column names."""

from collections.abc import Mapping, Sequence

from gridsettle.parsers.registry.layout import AGGREGATOR_ID, CERTIFICATE, FOLDER
from gridsettle.parsers.tables import Table
from gridsettle.parsers.tables.grid import quoted
from gridsettle.schemas.registry import Certificate


def registered_certificates(
    aggregators: Table, files: Mapping[str, bytes]
) -> dict[str, Sequence[Certificate]]:
    """Return all of each aggregator's certificates, whatever the dates of its rows."""
    by_file, found = certificates_by_file(aggregators, files), dict[str, Sequence[Certificate]]()
    for row in aggregators.having(CERTIFICATE, AGGREGATOR_ID):
        if own := by_file.get(row[CERTIFICATE] or ""):
            found[row[AGGREGATOR_ID]] = (*found.get(row[AGGREGATOR_ID], ()), *own)
    return found


def certificates_by_file(
    aggregators: Table, files: Mapping[str, bytes]
) -> dict[str, Sequence[Certificate]]:
    """Read the files that are named. One that is absent or holds none is a fault of the table."""
    certificates: dict[str, Sequence[Certificate]] = {}
    for row in aggregators.having(CERTIFICATE):
        if not (name := row[CERTIFICATE]):
            continue
        # Here, so that a registry without certificates does not wait for the ASN.1 library.
        from gridsettle.parsers.certificates import read_certificates

        content = files.get(f"{FOLDER}/{name}")
        if content is None:
            cause = f"there is no file {quoted(name)} in {FOLDER}/. Put it there, or mend the name."
            aggregators.refuse(row, CERTIFICATE, cause)
        elif found := read_certificates(content):
            certificates[name] = found
        else:
            cause = f"{quoted(name)} is not an X.509 certificate. Export it as PEM or DER (.cer)."
            aggregators.refuse(row, CERTIFICATE, cause)
    return certificates
