"""Why a correction differs from the version before, in Russian, as the act prints it."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from pydantic import BaseModel

from gridsettle.schemas.act_basis import Basis, EventOutcome, InputMessage, ObjectOutcomes
from gridsettle.schemas.acts import Difference, Party
from gridsettle.schemas.market_time import MOSCOW, month_start
from gridsettle.schemas.messages import Kind
from gridsettle.schemas.registry import Registry
from gridsettle.schemas.rules import Rules

MESSAGES_SHOWN = 5
KINDS = {
    Kind.METERING: "данные учёта 80020",
    Kind.AVAILABILITY: "уведомление о готовности",
    Kind.EVENT: "уведомление о событии",
}
REASONS = {
    "not_declared": "готовность не заявлена",
    "no_data": "нет данных учёта",
    "no_baseline": "нет графика базовой нагрузки",
    "ineligible": "метод неприменим по RRMSE",
    "no_device": "нет устройств",
    "untested": "RRMSE не проверен",
    "no_conditional_maximum": "нет условной максимальной нагрузки",
}
# The other reasons come from earlier days.
REASONS_OF_THE_DAY = {"not_declared", "no_data"}
FROM_REGISTRY = {
    "name": "наименование объекта",
    "capacity_mw": "объём снижения по договору",
    "price_per_mw": "цена по договору",
    "duration_hours": "длительность снижения по договору",
    "aggregator_name": "наименование агрегатора",
    **{f"aggregator_{name}": "реквизиты агрегатора" for name in list(Party.model_fields)[2:]},
}
# Settings that decide no day and no event, by the field of the act that shows them.
FROM_SETTINGS = {
    "duration_factor": tuple(f"{hours}_hour_factor" for hours in ("one", "two", "three", "four")),
    "least_ready_days": ("least_ready_days",),
    "event_ratio_without_events": ("event_ratio_without_events",),
    "vat_percent": ("vat_rates",),
    "operator_name": ("operator_name",),
    "operator_tax_number": ("operator_tax_number",),
}
EVENT_TERMS = ("capacity_mw", "duration_hours")
DEVICE_FIELDS = (
    "method",
    "adjustment",
    "max_base_load_kw",
    "conditional_max_load_kw",
    "adjustment_day",
    "start_date",
    "end_date",
)


@dataclass(frozen=True)
class Change:
    """Two versions' bases, with the rules that their files hold."""

    before: Basis
    after: Basis
    rules_before: Rules
    rules_after: Rules
    news: Mapping[str, Collection[str]]  # by object: messages that count anew and say new things

    def causes(self, difference: Difference) -> tuple[str, ...]:
        field, object_id = difference.field, difference.object_id or ""
        if field in ("volume_mw", "cost", "vat", "total"):
            return ()
        if field in FROM_REGISTRY:
            return (f"В реестре изменено: {FROM_REGISTRY[field]}.",)
        if field in FROM_SETTINGS:
            # Only k and the rate of VAT can change otherwise.
            other = (
                "ставка НДС агрегатора"
                if field == "vat_percent"
                else FROM_REGISTRY["duration_hours"]
            )
            return tuple(self._settings(FROM_SETTINGS[field])) or (f"В реестре изменено: {other}.",)
        if field == "object":
            how = "добавлен" if difference.before is None else "больше не значится"
            return (f"В реестре {how} договор на этот месяц.",)
        if field == "working_days":
            return tuple(self._calendar()) or ("Обновлён производственный календарь.",)
        is_days = field == "ready_days"
        shown_elsewhere = {name for names in FROM_SETTINGS.values() for name in names}
        grounds = [
            *self._taken_back(),
            *self._calendar(),
            *self._registry(object_id, () if is_days else EVENT_TERMS),
            *self._settings(_settings_of(self.rules_after).keys() - shown_elsewhere),
        ]
        if self.before.engine != self.after.engine and not (grounds or self.news.get(object_id)):
            grounds = ["Обновлена программа расчёта."]
        return (*(self._days(object_id) if is_days else self._events(object_id, field)), *grounds)

    def _outcomes(self, object_id: str) -> tuple[ObjectOutcomes, ObjectOutcomes]:
        nothing = ObjectOutcomes(days={}, events={})
        old, new = self.before.outcomes, self.after.outcomes
        return old.get(object_id, nothing), new.get(object_id, nothing)

    def _days(self, object_id: str) -> Iterator[str]:
        old, new = (outcomes.days for outcomes in self._outcomes(object_id))
        for day in sorted(old.keys() | new.keys()):
            if (old.get(day, "") is None) != (new.get(day, "") is None):
                reasons = set((old.get(day) or new.get(day) or "").split(", ")) - {""}
                messages = [
                    message
                    for message in self._news(object_id)
                    if (message.day == day and message.kind is not Kind.EVENT)
                    or (message.day < day and reasons - REASONS_OF_THE_DAY)
                ]
                yield self._sentence(day, _readiness(old, day), _readiness(new, day), messages)

    def _events(self, object_id: str, field: str) -> Iterator[str]:
        old, new = (outcomes.events for outcomes in self._outcomes(object_id))
        for day in sorted(old.keys() | new.keys()):
            a, b = old.get(day), new.get(day)
            is_met = field != "events_called"
            has_other_credit = field == "event_credit" and a != b
            if has_other_credit or bool(a and (a.met or not is_met)) != bool(
                b and (b.met or not is_met)
            ):
                days = {
                    day,
                    *(a.window_days if a and b else ()),
                    *(b.window_days if a and b else ()),
                }
                earlier = [message for message in self._news(object_id) if message.day <= day]
                near = [message for message in earlier if message.day in days]
                yield self._sentence(
                    day, _event(a), _event(b), near or (earlier if a and b else [])
                )

    def _news(self, object_id: str) -> list[InputMessage]:
        news = self.news.get(object_id, ())
        return [message for message in reversed(self.after.inputs) if message.sha256 in news]

    def _sentence(self, day: date, was: str, now: str, messages: list[InputMessage]) -> str:
        named = [_message(message) for message in messages[:MESSAGES_SHOWN]]
        if unshown := len(messages) - len(named):
            named.append(f"и другие сообщения ({unshown})")
        grounds = f" Основание: {'; '.join(named)}." if named else ""
        return f"{day:%d.%m.%Y}: было — {was}, стало — {now}.{grounds}"

    def _taken_back(self) -> Iterator[str]:
        now = {message.sha256: message for message in self.after.inputs}
        for message in self.before.inputs:
            if message.sha256 not in now:
                yield f"Отозвано оператором: {_message(message)}."
            elif message.counts and not now[message.sha256].counts:
                yield f"Больше не учитывается из-за опоздания: {_message(now[message.sha256])}."

    def _calendar(self) -> Iterator[str]:
        old, new = self.rules_before.registry.calendar, self.rules_after.registry.calendar
        words = {True: "рабочий день", False: "нерабочий день", None: "по общему календарю"}
        last = max((message.day for message in self.after.inputs), default=date.max)
        first = min((message.day for message in self.after.inputs), default=date.min)
        for day in sorted(old.keys() | new.keys()):
            is_near = month_start(first) <= day and month_start(day) <= last
            if is_near and old.get(day) != new.get(day):
                yield f"В реестре изменён календарь: {day:%d.%m.%Y} — {words[new.get(day)]}."

    def _registry(self, object_id: str, term_fields: Collection[str]) -> Iterator[str]:
        old, new = (
            _facts(rules.registry, object_id, term_fields)
            for rules in (self.rules_before, self.rules_after)
        )
        for name in {**old, **new}:
            if (was := old.get(name, "нет")) != (now := new.get(name, "нет")):
                yield f"В реестре изменено: {name}, было {was}, стало {now}."

    def _settings(self, names: Collection[str]) -> Iterator[str]:
        old, new = _settings_of(self.rules_before), _settings_of(self.rules_after)
        for name, now in new.items():
            if name in names and old[name] != now:
                yield f"Изменена настройка {name}: было {old[name]}, стало {now}."


def _readiness(days: Mapping[date, str | None], day: date) -> str:
    if day not in days:
        return "день не учитывается"
    if (reasons := days[day]) is None:
        return "готов"
    return f"не готов ({', '.join(REASONS.get(name, name) for name in reasons.split(', '))})"


def _event(outcome: EventOutcome | None) -> str:
    if outcome is None:
        return "обязательного события нет"
    least = f"наименьшее снижение {_value(outcome.least_reduction_kwh)} кВт·ч"
    return f"событие {'исполнено' if outcome.met else 'не исполнено'} ({least})"


def _message(message: InputMessage) -> str:
    arrival = f"{message.received_at.astimezone(MOSCOW):%d.%m.%Y %H:%M:%S}"
    waiver = ", опоздание прощено оператором" if message.is_waived else ""
    return (
        f"{KINDS[message.kind]} № {message.number} за {message.day:%d.%m.%Y} "
        f"(получено {arrival}{waiver}, файл {message.sha256[:12]})"
    )


def _facts(registry: Registry, object_id: str, term_fields: Collection[str]) -> dict[str, str]:
    terms = registry.terms_by_object.get(object_id, [])
    facts = {
        field: _value(tuple(dict.fromkeys(getattr(term, field) for term in terms)))
        for field in ("start_date", "end_date", "price_zone", *term_fields)
    }
    for device in registry.devices_by_object.get(object_id, ()):
        meters = [meter for meter in registry.meters if meter.device_id == device.device_id]
        facts[f"точки учёта устройства {device.device_id}"] = " ".join(
            f"{'+' if meter.sign > 0 else '−'}{meter.point_code}/{meter.channel}"
            + (f" с {_value(meter.start_date)}" if meter.start_date else "")
            + (f" по {_value(meter.end_date)}" if meter.end_date else "")
            for meter in meters
        )
        for field in DEVICE_FIELDS:
            facts[f"{field} устройства {device.device_id}"] = _value(getattr(device, field))
    return facts


def _settings_of(rules: Rules) -> dict[str, str]:
    sections = (rules.settings.messages, rules.settings.demand_response, rules.settings.acts)
    own = {name: _value(value) for section in sections for name, value in section}
    return own | {"messages.changes": _value(rules.settings.messages.changes) or "нет"}


def _value(value: object) -> str:
    match value:
        case None | "":
            return "нет"
        case bool():
            return "да" if value else "нет"
        case Decimal():
            return f"{value.normalize():f}".replace(".", ",")
        case date():
            return f"{value:%d.%m.%Y}"
        case tuple():
            return "; ".join(map(_value, value))
        case dict():
            return ", ".join(f"{name} {_value(part)}" for name, part in value.items())
        case BaseModel():
            return " — ".join(_value(part) for _, part in value)
    return str(value)
