"""The acts and the public summary, as PDF and XLSX. See docs/act-forms.md."""

from gridsettle.reports.acts.form import Form
from gridsettle.reports.acts.forms import service_act, summary_form, volume_act
from gridsettle.reports.acts.pdf import pdf_bytes
from gridsettle.reports.acts.xlsx import xlsx_bytes
from gridsettle.schemas.acts import Act, PerformanceSummary

__all__ = ["act_files", "summary_files"]


def act_files(act: Act) -> dict[str, bytes]:
    """By file name. The same record gives the same bytes."""
    return _files(volume_act(act)) | _files(service_act(act))


def summary_files(summary: PerformanceSummary) -> dict[str, bytes]:
    return _files(summary_form(summary))


def _files(form: Form) -> dict[str, bytes]:
    return {f"{form.stem}.pdf": pdf_bytes(form), f"{form.stem}.xlsx": xlsx_bytes(form)}
