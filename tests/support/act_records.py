"""Acts written out by hand, for the tests of their forms."""

from datetime import UTC, date, datetime
from decimal import Decimal

from gridsettle.schemas.acts import (
    Act,
    ActLine,
    Difference,
    EventPerformance,
    Hashes,
    Party,
    PerformanceSummary,
)

# In Moscow it is already the 5th.
ISSUED_AT = datetime(2019, 8, 4, 22, tzinfo=UTC)
OPERATOR = Party(name="АО «Оператор»", tax_number="7700000009")

# 350,600 x 20/23 x 1/2 x 1 x 1.5
PLANT = ActLine(
    object_id="770100000101",
    name="Цементный завод",
    working_days=23,
    ready_days=20,
    least_ready_days=0,
    events_called=2,
    events_met=1,
    event_ratio_without_events=1,
    duration_hours=4,
    duration_factor=1,
    capacity_mw="1.5",
    price_per_mw=350600,
    volume_mw="0.652174",
    cost="228652.17",
)
# 23,000 x 23/23 x 1 x 0.5 x 0.1
STORE = PLANT.model_copy(
    update={"object_id": "770100000102", "name": "Холодильный склад", "ready_days": 23}
    | {"events_called": 0, "events_met": 0, "duration_hours": 2, "duration_factor": Decimal("0.5")}
    | {"capacity_mw": Decimal("0.1"), "price_per_mw": Decimal(23000)}
    | {"volume_mw": Decimal("0.05"), "cost": Decimal(1150)}
)

ACT = Act(
    month=date(2019, 7, 1),
    version=1,
    issued_at=ISSUED_AT,
    issued_by="operator",
    is_draft=False,
    operator=OPERATOR,
    aggregator=Party(name="ООО «Агрегатор»", tax_number="7701000001"),
    lines=(PLANT, STORE),
    cost="229802.17",
    vat_percent=20,
    vat="45960.43",
    total="275762.60",
    hashes=Hashes(inputs="a1" * 32, registry="b2" * 32, settings="c3" * 32),
)

CAUSE = "12 июля: заявление о готовности отозвано."
CORRECTION = ACT.model_copy(
    update={
        "version": 2,
        "differences": (
            Difference(
                object_id=PLANT.object_id,
                field="ready_days",
                before="21",
                after="20",
                causes=[CAUSE],
            ),
            Difference(
                object_id=PLANT.object_id, field="cost", before="240084.78", after="228652.17"
            ),
            Difference(object_id=STORE.object_id, field="object", before=None, after=STORE.name),
            Difference(object_id=None, field="total", before="288101.74", after="275762.60"),
        ),
    }
)

SUMMARY = PerformanceSummary(
    month=date(2019, 7, 1),
    version=1,
    issued_at=ISSUED_AT,
    is_draft=False,
    operator=OPERATOR,
    events=(
        EventPerformance(day=date(2019, 7, 15), selected=45, ready=37, reduced=15),
        EventPerformance(day=date(2019, 7, 22), selected=3, ready=0, reduced=0),
    ),
)
