"""The acts and the public summary, as PDF and XLSX. See docs/reference/act-forms.md."""

from dataclasses import replace

from gridsettle.reports.acts.form import Form
from gridsettle.reports.acts.forms import service_act, summary_form, volume_act
from gridsettle.reports.acts.pdf import pdf_bytes
from gridsettle.reports.acts.xlsx import xlsx_bytes
from gridsettle.schemas.acts import Act, PerformanceSummary

__all__ = ["RECORD_LABEL", "act_files", "summary_files"]

RECORD_LABEL = "Запись"


def act_files(act: Act, record_sha256: str | None = None) -> dict[str, bytes]:
    """Return the documents by file name. The same record gives the same bytes."""
    return _files(volume_act(act), record_sha256) | _files(service_act(act), record_sha256)


def summary_files(
    summary: PerformanceSummary, record_sha256: str | None = None
) -> dict[str, bytes]:
    """Return the summary's documents by file name."""
    return _files(summary_form(summary), record_sha256)


def _files(form: Form, record_sha256: str | None) -> dict[str, bytes]:
    if record_sha256:
        form = replace(form, hashes={RECORD_LABEL: record_sha256, **form.hashes})
    return {f"{form.stem}.pdf": pdf_bytes(form), f"{form.stem}.xlsx": xlsx_bytes(form)}
