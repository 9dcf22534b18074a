"""What users type. Labels and hints are English texts of the catalogue."""

import re
from datetime import date
from pathlib import Path
from typing import Any

from django import forms

from gridsettle.api import values
from gridsettle.api.viewing import MAX_UPLOAD_BYTES
from gridsettle.portal.words import WORDS, hours_name
from gridsettle.reports.translation import say
from gridsettle.schemas.errors import UsageError

LONGEST_REASON = 2000
LONGEST_FILE_NAME_BYTES = 200
FIND_OUT = ("", "as the file says")


class Upload(forms.FileField):
    """A file within the portal's limit."""

    def clean(self, data: Any, initial: Any = None) -> Any:
        """Return the file, or say that it is too large."""
        if data and data.size > MAX_UPLOAD_BYTES:
            raise forms.ValidationError(too_large())
        return super().clean(data, initial)


class Read(forms.CharField):
    """A day, a month or a moment, read as the Python API reads it."""

    def __init__(self, read: Any, kind: str, **options: Any) -> None:
        super().__init__(widget=forms.TextInput({"type": kind}), **options)
        self.read = read

    def clean(self, value: Any) -> Any:
        """Return the value, or None for an optional one that is empty."""
        text = super().clean(value)
        try:
            return self.read(text) if text else None
        except UsageError:
            raise forms.ValidationError(say("This is not a valid date.")) from None


def too_large() -> str:
    """Return what is said of a file over the limit."""
    return say(
        "The file is over {mb} MB. Split it, or pack it as a ZIP.", mb=MAX_UPLOAD_BYTES >> 20
    )


def save_upload(upload: Any, folder: Path) -> None:
    """Put an upload into a job's folder, under a name that cannot lead out of it or hide it."""
    name = re.sub(r"[^\w. ()-]", "_", upload.name).encode()[-LONGEST_FILE_NAME_BYTES:]
    (folder / "in").mkdir()
    path = folder / "in" / (name.decode(errors="ignore").lstrip(". ") or "upload")
    path.write_bytes(b"".join(upload.chunks()))


def _text(label: str, hint: str = "") -> forms.CharField:
    return forms.CharField(label=label, help_text=hint, required=False, max_length=200)


def _choice(label: str, *choices: tuple[str, str]) -> forms.ChoiceField:
    return forms.ChoiceField(label=label, choices=choices, required=False)


class MessageForm(forms.Form):
    """A message to check or to send."""

    file = Upload(label="File", help_text="An 80020 or availability message, or a ZIP of them.")


class DecisionForm(forms.Form):
    """The operator's decision about one file."""

    action = forms.ChoiceField(label="Decision")
    received_at = Read(
        values.as_moment,
        "datetime-local",
        label="True arrival",
        help_text="Only to correct the arrival. Moscow time.",
        required=False,
    )
    reason = forms.CharField(label="Reason", widget=forms.Textarea, max_length=LONGEST_REASON)

    def offer(self, actions: list[str]) -> None:
        """Let the user choose among these decisions."""
        self.fields["action"].choices = [(action, WORDS[action]) for action in actions]

    def clean(self) -> None:
        """Ask for the time that a correction needs."""
        data = self.cleaned_data
        if data.get("action") == "restamp" and not data.get("received_at", True):
            self.add_error("received_at", say("Say when the file really arrived."))


class EventForm(forms.Form):
    """A call of an event, or its cancellation."""

    day = Read(values.as_day, "date", label="Delivery day")
    start_hour = forms.TypedChoiceField(
        label="First hour",
        coerce=int,
        choices=[(hour, f"{hour} ({hours_name(hour, hour)})") for hour in range(1, 25)],
    )
    zone = _choice("Price zone", ("", "both"), ("1", "1"), ("2", "2"))
    objects = forms.CharField(
        label="Objects", help_text="Ids with spaces between them. Empty for all.", required=False
    )
    hold = forms.BooleanField(label="Leave the notices to the daily cycle", required=False)


class AvailabilityForm(forms.Form):
    """The day and number of an availability message. Its devices are ticked beside it."""

    day = Read(values.as_day, "hidden")
    number = forms.IntegerField(
        label="Message number", help_text="The highest number wins.", min_value=0, max_value=2**62
    )


class ExportForm(forms.Form):
    """A meter's export, and what it may not show by itself."""

    file = Upload(label="File", help_text="A meter's export as CSV or Excel, or a ZIP of them.")
    unit = _choice("Unit", FIND_OUT, *((unit, unit) for unit in ("kWh", "kW", "MWh", "MW")))
    stamp = _choice(
        "A row's time is", FIND_OUT, ("start", "its period's start"), ("end", "its period's end")
    )
    date_order = _choice(
        "Dates", FIND_OUT, ("day-first", "day first"), ("month-first", "month first")
    )
    column = _text("Column", "Its heading, if the file has several columns of values.")
    ratio = _text("Transformer ratio", "Such as 4000, if the values are not multiplied yet.")
    timezone = _text("Time zone", "Such as +07:00. Empty for Moscow time.")

    def options(self) -> dict[str, Any]:
        """Return what was filled in, as arguments of the Python API."""
        given = self.cleaned_data.items()
        return {name: value for name, value in given if name != "file" and value not in ("", None)}


class ConvertForm(ExportForm):
    """A meter's export that is to become 80020 messages."""

    point = _text("Measuring point", "Its code, unless the file names it or you have only one.")
    number = forms.IntegerField(label="Message number", initial=1, min_value=0, max_value=2**62)
    field_order = ("file", "point", "number")


class BaselineForm(ExportForm):
    """A site's history, and the offer to try it against."""

    capacity = _text("Capacity", "Such as 0.5MW or 500kW. With it you get the odds of an event.")
    duration = forms.IntegerField(label="Duration, hours", initial=4, min_value=1, max_value=4)
    price_zone = forms.IntegerField(label="Price zone", initial=1, min_value=1, max_value=2)
    field_order = ("file", "capacity", "duration", "price_zone")


class AuditForm(forms.Form):
    """Somebody else's figures for a month."""

    file = Upload(label="File", help_text="A table with a row for each object, as CSV or Excel.")
    month = Read(values.as_month, "month", label="Month")
    aggregator = _text("Aggregator", "Its id, if the figures are of one aggregator.")


def month_value(month: date | None) -> str:
    """Return a month as its field holds it."""
    return f"{month:%Y-%m}" if month else ""
