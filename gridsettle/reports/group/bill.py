"""A member's bill. Its document holds no other member's name or figure, and no group total."""

from decimal import Decimal

from gridsettle.reports.group.tables import RULE_NAMES
from gridsettle.reports.workbooks import Sheet, workbook_bytes
from gridsettle.schemas.bills import BillLine, GroupBills
from gridsettle.schemas.group_study import Rule
from gridsettle.schemas.table import Cell, Table

LABELS = {
    "periods": "Periods billed",
    "periods_left_out": "Periods left out",
    "imbalance_mwh": "Imbalance: output less sold, MWh",
    "energy_amount": "Imbalance at day-ahead prices",
    "cost_share": "Less your share of the group's cost",
    "amount": "Amount",
    "curtailed_mwh": "Curtailed energy, MWh",
    "curtailment_payment": "Curtailed energy at your tariff",
}
SHARING = {
    Rule.V1: "each period's cost is shared among the members who erred the group's way",
    Rule.V2: "each period's cost is shared among all members, by the size of their errors",
    Rule.SHAPLEY: "your share is what you add to the month's cost, over all orders of joining",
}


def due(amount: Decimal) -> tuple[str, Decimal]:
    """Return who is to pay an amount, and how much."""
    return ("Due from you" if amount < 0 else "Due to you"), abs(amount)


def figure_table(line: BillLine) -> Table:
    """Return a bill's figures, one to a row."""
    return Table(
        ("Figure", "Value"), [(text, getattr(line, name)) for name, text in LABELS.items()]
    )


def bill_table(bills: GroupBills) -> Table:
    """Return a row for each member, with the sums of its bill."""
    columns = (
        "member_id",
        "version",
        "energy_amount",
        "cost_share",
        "amount",
        "curtailment_payment",
    )
    return Table(columns, [(line.member_id, bills.version, *line.sums) for line in bills.lines])


def difference_table(bills: GroupBills) -> Table:
    """Return what a correction changes."""
    rows = [(each.member_id, each.field, each.before, each.after) for each in bills.differences]
    return Table(("member_id", "field", "before", "after"), rows)


def bill_document(bills: GroupBills, member_id: str, line: BillLine | None) -> bytes:
    """Return a member's bill as a workbook. Without a line it cancels the version before."""
    kind = "Bill" if bills.version == 1 else "Corrected bill"
    title = (
        f"{kind} of {member_id} for {bills.month:%B %Y}",
        f"Balancing group {bills.group_id}. Version {bills.version}, issued on "
        f"{bills.issued_at:%Y-%m-%d} at {bills.issued_at:%H:%M} UTC by {bills.issued_by}.",
    )
    own = {each.field: each for each in bills.differences if each.member_id == member_id}
    rows: list[list[Cell]] = [[text, getattr(line, name, None)] for name, text in LABELS.items()]
    amount = line.amount if line else Decimal("0.00")
    columns, total = ["Figure", "Value"], list[Cell](due(amount))
    notes = _notes(bills, line)
    if bills.version > 1:
        columns += [f"Version {bills.version - 1}", "Change"]
        total += [None, None]
        for name, row in zip(LABELS, rows, strict=True):
            now, was = getattr(line, name, None), own[name].before if name in own else None
            before = (None if was is None else Decimal(was)) if name in own else now
            row += [before, Decimal(now or 0) - Decimal(before or 0) if name in own else None]
        notes.insert(0, f"This version replaces version {bills.version - 1}" + (
            ", and states the whole month. If that was paid, only the change of the amount is due."
            if own else ". Your own figures are the same."
        ))  # fmt: skip
    footer = f"{member_id}, {bills.month:%Y-%m}, version {bills.version}"
    sheet = Sheet("Bill", Table(columns, rows), title, [total], notes, footer, aligns_places=False)
    return workbook_bytes([sheet])


def _notes(bills: GroupBills, line: BillLine | None) -> list[str]:
    if line is None:
        return ["You are no longer billed in this group for this month."]
    notes = [
        f"The rule is {RULE_NAMES[bills.sharing]}: {SHARING[bills.sharing]}. "
        "You receive a positive amount, and pay a negative one. "
        "Money is in the market's currency, without VAT."
    ]
    if line.periods_left_out:
        notes.append(
            f"{line.periods_left_out} of your periods lack a price or a member's figure, and are "
            "not billed. A correction will bill them once they are complete."
        )
    if line.curtailed_mwh:
        priced = "It is paid at your tariff, beside the amount."
        if line.curtailment_payment is None:
            priced = "No tariff is registered for you, so its payment is not stated."
        notes.append(f"Curtailed energy counts as output. {priced}")
    return notes
