"""The words of the daily cycle's letters."""

from collections.abc import Mapping, Sequence
from datetime import date, datetime
from operator import attrgetter

from gridsettle.schemas.findings import Language
from gridsettle.schemas.journal import IssuedAct
from gridsettle.schemas.market_time import moscow_text
from gridsettle.schemas.messages import Kind, ObjectNotice
from gridsettle.schemas.registry import Registry

POINTS_NAMED = 50
TEXTS = {
    Language.EN: {
        "reminder": "Reminder: {kind} for {day}",
        "owed": "We have no {kind} message from {name} for {day}. It is due by {due_at} Moscow "
        "time. A later one does not count.",
        "event": "An event is called for {day}. Reduce load at these objects:",
        "object": "{object_id}: from hour {hour} ({clock:02}:00 Moscow time)",
        "no_event": "No reduction is asked of you on {day}.",
        "term": ", through hour {last_hour} ({last_hour:02}:00), by {capacity_mw} MW",
        "act": "Acts for {month:%Y-%m}, version {version}",
        "act_text": "The two acts are attached. The total is {total} roubles.",
        "alert": "Deadline missed: {kind} for {day}",
        "incomplete": "Metering for {day} is incomplete",
        "gaps": "Half-hours that are missing, by point: {points}.",
        "left_out": "These points are left out of the 80020 message, which is due by {due_at} "
        "Moscow time. If their rows still come, a message with a higher number follows.",
    },
    Language.RU: {
        "reminder": "Напоминание: {kind} за {day}",
        "owed": "Сообщение {kind} за {day} от {name} не получено. Срок — {due_at} по московскому "
        "времени. Опоздавшее сообщение не учитывается.",
        "event": "На {day} объявлено событие управления спросом. Снизьте потребление объектов:",
        "object": "{object_id}: с часа {hour} ({clock:02}:00 по московскому времени)",
        "no_event": "Снижать потребление {day} не требуется.",
        "term": " по час {last_hour} ({last_hour:02}:00), на {capacity_mw} МВт",
        "act": "Акты за {month:%m.%Y}, версия {version}",
        "act_text": "Оба акта во вложении. Всего к оплате {total} руб.",
        "alert": "Срок пропущен: {kind} за {day}",
        "incomplete": "Данные учёта за {day} неполны",
        "gaps": "Не хватает получасов, по точкам: {points}.",
        "left_out": "Эти точки не вошли в сообщение 80020, срок которого — {due_at} по "
        "московскому времени. Если данные поступят, будет создано сообщение с большим номером.",
    },
}


def reminder(
    language: Language, name: str, kind: Kind, day: date, due_at: datetime
) -> tuple[str, str]:
    """The subject and the text."""
    facts = {"name": name, "kind": kind, "day": day, "due_at": moscow_text(due_at)}
    return TEXTS[language]["reminder"].format(**facts), TEXTS[language]["owed"].format(**facts)


def notice_text(
    language: Language, day: date, notices: Sequence[ObjectNotice], registry: Registry | None = None
) -> str:
    """Return a notice in words. With the registry, it has each object's last hour and capacity."""
    texts, called = TEXTS[language], []
    for notice in filter(attrgetter("reduction_needed"), notices):
        hour = notice.start_hour
        line = texts["object"].format(object_id=notice.object_id, hour=hour, clock=hour - 1)
        if term := registry and registry.term_on(notice.object_id, day):
            capacity_mw = f"{term.capacity_mw.normalize():f}"
            line += texts["term"].format(
                last_hour=hour + term.duration_hours - 1, capacity_mw=capacity_mw
            )
        called.append(line)
    return "\n".join([texts["event" if called else "no_event"].format(day=day), *called])


def act_letter(language: Language, act: IssuedAct) -> tuple[str, str]:
    """Return the subject and the text of the letter that an act goes out in."""
    texts = TEXTS[language]
    subject = texts["act"].format(month=act.month, version=act.version)
    return subject, texts["act_text"].format(total=act.total)


def missing_half_hours(missing: Mapping[str, int], language: Language = Language.EN) -> str:
    """Return a sentence that names the first points with gaps, and counts the rest."""
    named = [f"{point} ({count})" for point, count in missing.items()][:POINTS_NAMED]
    rest = [f"+{len(missing) - POINTS_NAMED}"] if len(missing) > POINTS_NAMED else []
    return TEXTS[language]["gaps"].format(points=", ".join([*named, *rest]))


def incomplete_day(
    language: Language, day: date, missing: Mapping[str, int], due_at: datetime
) -> tuple[str, str]:
    """Return the subject and the text of the reminder that polled points lack half-hours."""
    texts = TEXTS[language]
    left_out = texts["left_out"].format(due_at=moscow_text(due_at))
    subject = texts["incomplete"].format(day=day)
    return subject, f"{missing_half_hours(missing, language)}\n{left_out}"


def alert_subject(language: Language, kind: Kind, day: date) -> str:
    return TEXTS[language]["alert"].format(kind=kind, day=day)
