"""Sections of the settings, and those whose values can change from a date on."""

from collections.abc import Generator, Iterator, Mapping
from datetime import date, timedelta
from typing import Any, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator
from pydantic_core import InitErrorDetails, PydanticCustomError


class Section(BaseModel):
    """A part of `gridsettle.toml`. A field's docstring is its comment in that file."""

    model_config = ConfigDict(frozen=True, extra="forbid", use_attribute_docstrings=True)


class DatedSection(Section):
    """A section with editions: its own values hold until the first of its `changes`."""

    # Each has `since`, and the settings that change on that day.
    changes: tuple[dict[str, Any], ...] = Field((), repr=False)

    def __iter__(self) -> Generator[tuple[str, Any], None, None]:
        """Yield each setting with its value. The list of changes is no setting."""
        yield from (pair for pair in super().__iter__() if pair[0] != "changes")

    def on(self, day: date) -> Self:
        """Return the edition in force on a day."""
        return next(edition for _, last, edition in self.editions() if day <= last)

    def editions(self) -> list[tuple[date, date, Self]]:
        """Return each edition with its first and last day. Together they cover all days."""
        if not self.changes:
            return [(date.min, date.max, self)]
        values, first, found = self.model_dump(exclude={"changes"}), date.min, []
        for change in sorted(self.changes, key=lambda change: change["since"]):
            found.append((first, change["since"] - timedelta(1), self.model_validate(values)))
            first, values = change["since"], values | _settings_in(change)
        return [*found, (first, date.max, self.model_validate(values))]

    def through(self, last: date) -> Self:
        """Return the section without the changes that begin after this day."""
        return self.model_copy(
            update={"changes": tuple(c for c in self.changes if c["since"] <= last)}
        )

    @classmethod
    def why_not_since(cls, day: date) -> str | None:
        """Return why an edition of this section cannot begin on the day, if it cannot."""
        return None if 2000 <= day.year <= 2099 else "the year must be from 2000 to 2099"

    @model_validator(mode="after")
    def _each_edition_is_valid(self) -> Self:
        if errors := list(self._errors_of_dates()) or list(self._errors_of_values()):
            raise ValidationError.from_exception_data(type(self).__name__, errors)
        return self

    def _errors_of_dates(self) -> Iterator[InitErrorDetails]:
        for at, change in enumerate(self.changes):
            since, place = change.get("since"), ("changes", at, "since")
            if since is None:
                yield {"type": "missing", "loc": place, "input": change}
            elif type(since) is not date:
                yield _refusal(place, since, "it should be a day like 2024-11-01, without quotes")
            elif any(earlier.get("since") == since for earlier in self.changes[:at]):
                yield _refusal(place, since, "an earlier change begins on that day: join the two")
            elif cause := self.why_not_since(since):
                yield _refusal(place, since, cause)
            if "changes" in change:
                yield _refusal(("changes", at, "changes"), [], "a change has no changes of its own")

    def _errors_of_values(self) -> Iterator[InitErrorDetails]:
        values = self.model_dump(exclude={"changes"}) if self.changes else {}
        for at, change in sorted(enumerate(self.changes), key=lambda pair: pair[1]["since"]):
            try:
                values = self.model_validate(values | _settings_in(change)).model_dump()
            except ValidationError as error:
                for each in error.errors():
                    kind = PydanticCustomError(each["type"], each["msg"])
                    yield {
                        "type": kind,
                        "loc": ("changes", at, *each["loc"]),
                        "input": each["input"],
                    }


def _settings_in(change: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in change.items() if name != "since"}


def _refusal(place: tuple[str | int, ...], given: object, cause: str) -> InitErrorDetails:
    return {"type": PydanticCustomError("value_error", cause), "loc": place, "input": given}
