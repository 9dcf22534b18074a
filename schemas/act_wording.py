"""The words of the printed acts by which an act is also read back."""

VOLUME_ACT = "Акт об объёме оказанных услуг"
SERVICE_ACT = "Акт об оказании услуг"

OPERATOR, AGGREGATOR, TAX_NUMBER = "Заказчик", "Исполнитель", "ИНН"
WITHOUT_VAT, VAT, WITH_VAT = "Итого без НДС", "НДС", "Всего с НДС"
NO_VAT, TO_PAY = "Без НДС", "Всего к оплате"

ORDINAL = "№"
# By field of `ActLine`.
HEADINGS = {
    "object_id": "Код объекта",
    "name": "Наименование объекта",
    "working_days": "Рабочих дней",
    "ready_days": "Дней готовности",
    "events_called": "Событий объявлено",
    "events_met": "Событий исполнено",
    "event_credit": "Зачтено событий",
    "duration_hours": "Период снижения, ч",
    "duration_factor": "Коэфф. k",
    "capacity_mw": "Мощность, МВт",
    "volume_mw": "Объём услуг, МВт",
    "price_per_mw": "Цена, руб./МВт",
    "cost": "Стоимость без НДС, руб.",
}

MONTHS = (
    *("январь", "февраль", "март", "апрель", "май", "июнь"),
    *("июль", "август", "сентябрь", "октябрь", "ноябрь", "декабрь"),
)
