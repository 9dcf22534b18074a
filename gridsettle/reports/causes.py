"""Causes in words, such as "12 August: availability arrived 08:30:01"."""

from collections.abc import Iterable, Sequence
from datetime import date
from decimal import Decimal

from gridsettle.schemas.findings import Language
from gridsettle.schemas.market_time import MOSCOW
from gridsettle.schemas.rounding import round_half_away
from gridsettle.schemas.workings import Cause, EventWorking, Reason, Source

MONTHS = {
    Language.EN: "January February March April May June July August September October November "
    "December",
    Language.RU: "января февраля марта апреля мая июня июля августа сентября октября ноября "
    "декабря",
}

# In English, then in Russian.
REASONS = {
    Reason.AVAILABILITY_MISSING: (
        "no availability message came",
        "уведомление о готовности не получено",
    ),
    Reason.AVAILABILITY_LATE: (
        "availability arrived {clock} on {day}, after its deadline",
        "уведомление о готовности получено {day} в {clock}, после срока",
    ),
    Reason.AVAILABILITY_REJECTED: (
        "the availability message was rejected",
        "уведомление о готовности отклонено",
    ),
    Reason.OBJECT_NOT_LISTED: (
        "the availability message leaves the object out",
        "объект не указан в уведомлении о готовности",
    ),
    Reason.OBJECT_NOT_READY: ("the object was declared not ready", "заявлена неготовность объекта"),
    Reason.DEVICE_NOT_READY: (
        "device {device_id} was not declared ready",
        "готовность устройства {device_id} не заявлена",
    ),
    Reason.METERING_MISSING: (
        "no metering came for {meter}",
        "данные учёта по каналу {meter} не получены",
    ),
    Reason.METERING_LATE: (
        "metering arrived {clock} on {day}, after its deadline",
        "данные учёта получены {day} в {clock}, после срока",
    ),
    Reason.METERING_REJECTED: ("the metering message was rejected", "макет 80020 отклонён"),
    Reason.METERING_UNUSABLE: (
        "the metering of {meter} is unusable: {code}, line {line}",
        "данные учёта по каналу {meter} непригодны: {code}, строка {line}",
    ),
    Reason.NO_BASELINE: (
        "device {device_id} has no baseline, with {typical_days} typical days of 10",
        "у устройства {device_id} нет графика базовой нагрузки: типовых дней {typical_days} из 10",
    ),
    Reason.NO_CONDITIONAL_MAXIMUM: (
        "device {device_id} has no conditional maximum, with {typical_days} typical days of 10",
        "у устройства {device_id} нет условного максимума: типовых дней {typical_days} из 10",
    ),
    Reason.INELIGIBLE: (
        "device {device_id} is ineligible (RRMSE {rrmse})",
        "к устройству {device_id} метод неприменим (RRMSE {rrmse})",
    ),
    Reason.UNTESTED: (
        "device {device_id} is untested, and such devices are not settled",
        "применимость метода к устройству {device_id} не проверена",
    ),
    Reason.NO_DEVICE: ("the object has no device", "у объекта нет устройств"),
    Reason.NO_METER: (
        "device {device_id} has no meter",
        "у устройства {device_id} нет точек учёта",
    ),
    Reason.LOW_DAY: ("its load was too low for a window", "день низкого потребления"),
    Reason.EVENT_DAY: ("an event was called", "день события"),
    Reason.NOTICE_LATE: (
        "the call went out {clock} on {day}, too late to bind",
        "уведомление о событии отправлено {day} в {clock}, после срока",
    ),
    Reason.NOT_DECLARED: (
        "the call did not bind, as no device was declared",
        "событие не учитывается: готовность не заявлена",
    ),
}
OUTCOMES = {
    "met": (
        "event met, with at least {reduction} kWh of the {required} required",
        "событие исполнено: снижение не менее {reduction} кВт·ч при требуемых {required}",
    ),
    "short": (
        "event failed, with {reduction} kWh in hour {hour} of the {required} required",
        "событие не исполнено: в час {hour} снижение {reduction} кВт·ч при требуемых {required}",
    ),
    "withheld": (
        "event failed, as a declared device has no data",
        "событие не исполнено: нет данных учёта по заявленному устройству",
    ),
}


def day_text(day: date, language: Language = Language.EN) -> str:
    return f"{day.day} {MONTHS[language].split()[day.month - 1]}"


def days_text(days: Sequence[date], language: Language = Language.EN) -> str:
    """Of one month: "1, 2, 5 July"."""
    return ", ".join([*(str(day.day) for day in days[:-1]), day_text(days[-1], language)])


def kwh_text(kwh: Decimal) -> str:
    return f"{round_half_away(kwh, 3):f}"


def source_text(source: Source) -> str:
    return f"{source.file} {source.sha256[:12]}"


def causes_text(causes: Iterable[Cause], language: Language = Language.EN) -> str:
    return "; ".join(_cause_text(cause, language) for cause in causes)


def on_day(day: date, causes: Iterable[Cause], language: Language = Language.EN) -> str:
    return f"{day_text(day, language)}: {causes_text(causes, language)}"


def outcome_words(event: EventWorking, language: Language, with_comma: bool = True) -> str:
    """Return an event's outcome, by its weakest hour."""
    weakest = min(event.hours, key=lambda hour: hour.reduction_kwh)
    outcome = "met" if event.is_met else "withheld" if event.is_data_withheld else "short"
    point = "," if language is Language.RU and with_comma else "."
    return OUTCOMES[outcome][language is Language.RU].format(
        hour=weakest.hour,
        reduction=kwh_text(weakest.reduction_kwh).replace(".", point),
        required=kwh_text(weakest.required_kwh).replace(".", point),
    )


def event_text(event: EventWorking, language: Language = Language.EN) -> str:
    """Its outcome by its weakest hour, and the messages behind it."""
    # Issued acts hold this text with a decimal point, and must be composed again as they were.
    text = outcome_words(event, language, with_comma=False)
    sources = dict.fromkeys(
        [event.notice, *(s for device in event.devices for s in device.sources)]
    )
    text += f" [{', '.join(map(source_text, sources))}]"
    left_out = dict.fromkeys(causes_text(d.causes, language) for d in event.devices if d.causes)
    return "; ".join([f"{day_text(event.day, language)}: {text}", *left_out])


def _cause_text(cause: Cause, language: Language) -> str:
    words = cause_words(cause, language)
    return f"{words} [{source_text(cause.source)}]" if cause.source else words


def cause_words(cause: Cause, language: Language) -> str:
    """Return a cause without the name of its file."""
    template, source = REASONS[cause.reason][language is Language.RU], cause.source
    if source is None:
        return template.format_map(cause.facts)
    arrived = source.received_at.astimezone(MOSCOW)
    when = {"clock": f"{arrived:%H:%M:%S}", "day": day_text(arrived.date(), language)}
    return template.format_map({**cause.facts, **when})
