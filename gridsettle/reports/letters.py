"""The words of the daily cycle's letters."""

from collections.abc import Sequence
from datetime import date, datetime

from gridsettle.schemas.findings import Language
from gridsettle.schemas.market_time import moscow_text
from gridsettle.schemas.messages import Kind, ObjectNotice

TEXTS = {
    Language.EN: {
        "reminder": "Reminder: {kind} for {day}",
        "owed": "We have no {kind} message from {name} for {day}. It is due by {due_at} Moscow "
        "time. A later one does not count.",
        "event": "An event is called for {day}. Reduce load at these objects:",
        "object": "{object_id}: from hour {hour} ({clock:02}:00 Moscow time)",
        "no_event": "No reduction is asked of you on {day}.",
        "alert": "Deadline missed: {kind} for {day}",
    },
    Language.RU: {
        "reminder": "Напоминание: {kind} за {day}",
        "owed": "Сообщение {kind} за {day} от {name} не получено. Срок — {due_at} по московскому "
        "времени. Опоздавшее сообщение не учитывается.",
        "event": "На {day} объявлено событие управления спросом. Снизьте потребление объектов:",
        "object": "{object_id}: с часа {hour} ({clock:02}:00 по московскому времени)",
        "no_event": "Снижать потребление {day} не требуется.",
        "alert": "Срок пропущен: {kind} за {day}",
    },
}


def reminder(
    language: Language, name: str, kind: Kind, day: date, due_at: datetime
) -> tuple[str, str]:
    """The subject and the text."""
    facts = {"name": name, "kind": kind, "day": day, "due_at": moscow_text(due_at)}
    return TEXTS[language]["reminder"].format(**facts), TEXTS[language]["owed"].format(**facts)


def notice_text(language: Language, day: date, notices: Sequence[ObjectNotice]) -> str:
    texts = TEXTS[language]
    called = [
        texts["object"].format(object_id=n.object_id, hour=n.start_hour, clock=n.start_hour - 1)
        for n in notices
        if n.reduction_needed
    ]
    return "\n".join([texts["event" if called else "no_event"].format(day=day), *called])


def alert_subject(language: Language, kind: Kind, day: date) -> str:
    return TEXTS[language]["alert"].format(kind=kind, day=day)
