from collections import Counter
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gridsettle.models.auction.clearing import clear
from gridsettle.models.auction.statements import statements, totals
from gridsettle.schemas.auction import Mode, Order, Rule, Side, Terms
from support.naive_auction import is_near, naive_auction

FEE = Decimal("0.5")
START = datetime(2026, 3, 2, tzinfo=UTC)


def order(order_id, side, participant, location, volume, price, minute):
    amounts = Decimal(volume), Decimal(price)
    return Order(
        order_id, Side(side), participant, location, *amounts, START + timedelta(minutes=minute)
    )


def book(*rows):
    return [order(*row.split(), minute) for minute, row in enumerate(rows)]


def traded(outcome):
    return [
        (t.round, t.offer.order_id, t.bid.order_id, t.volume_kwh, t.price) for t in outcome.trades
    ]


def random_case(rng, size):
    """Few prices, times and participants, so that ties, amendments and own offers abound."""
    places, people = "ABCDE"[: rng.randint(1, 5)], "pqrstuvw"[: rng.randint(1, 8)]
    rows = {}
    for _ in range(size):
        key = str(rng.randrange(size * 2)), rng.randrange(size)
        who = rng.choice(list(Side)), rng.choice(people), rng.choice(places)
        amounts = Decimal(rng.randrange(12)) / 2, Decimal(rng.randrange(-2, 14)) / 2
        rows[key] = order(key[0], *who, *amounts, key[1])
    links = [(rng.choice(places), rng.choice(places)) for _ in range(rng.randrange(6))]
    fee, least = rng.choice([Decimal(0), FEE]), Decimal(rng.choice([0, 0, 2]))
    return (
        list(rows.values()),
        links,
        Terms(rng.choice(list(Rule)), fee, rng.choice(list(Mode)), least),
    )


cases = st.builds(random_case, st.integers(0, 2**32).map(Random), st.integers(0, 60))
briefly = settings(max_examples=60, deadline=None)


def test_agrees_with_the_rules_taken_literally():
    rng, trades = Random(1), 0
    for _ in range(400):
        case = random_case(rng, rng.randrange(70))
        outcome = clear(*case)
        assert (traded(outcome), list(outcome.open_orders)) == naive_auction(*case)
        trades += len(outcome.trades)
    assert trades > 2000


@briefly
@given(cases)
def test_energy_is_conserved(case):
    orders, links, terms = case
    outcome = clear(orders, links, terms)
    accounted = Counter({(o.order_id, o.placed_at): o.volume_kwh for o in outcome.open_orders})
    for trade in outcome.trades:
        assert trade.volume_kwh > 0
        for side in (trade.offer, trade.bid):
            accounted[side.order_id, side.placed_at] += trade.volume_kwh
    for row in orders:
        volume_kwh = accounted[row.order_id, row.placed_at]
        is_replaced = any(
            o.order_id == row.order_id and o.placed_at > row.placed_at for o in orders
        )
        if row.volume_kwh < terms.least_volume_kwh or (is_replaced and terms.mode is Mode.BATCH):
            assert volume_kwh == 0
        else:
            assert volume_kwh <= row.volume_kwh if is_replaced else volume_kwh == row.volume_kwh


@briefly
@given(cases)
def test_statements_balance(case):
    trades = clear(*case).trades
    rows, total = statements(case[0], trades), totals(trades)
    volume_kwh = sum(trade.volume_kwh for trade in trades)
    assert sum(s.bought_kwh for s in rows) == sum(s.sold_kwh for s in rows) == volume_kwh
    assert sum(s.paid for s in rows) == sum(s.received + s.fees for s in rows) == total.buyers_pay
    assert -sum(s.net for s in rows) == volume_kwh * case[2].fee == total.fees


@briefly
@given(cases)
def test_nobody_pays_above_the_bid_or_gets_under_the_ask(case):
    for trade in clear(*case).trades:
        assert trade.offer.price + case[2].fee <= trade.price <= trade.bid.price
        assert trade.offer.participant != trade.bid.participant
        assert is_near(trade.offer, trade.bid, case[1])


@briefly
@given(cases)
def test_nothing_that_could_trade_is_left(case):
    left = clear(*case).open_orders
    for offer in (o for o in left if o.side is Side.SELL):
        for bid in (o for o in left if o.side is Side.BUY):
            if offer.participant != bid.participant and is_near(offer, bid, case[1]):
                assert offer.price + case[2].fee > bid.price


@briefly
@given(cases, st.integers())
def test_row_order_does_not_matter(case, seed):
    orders, links, terms = case
    shuffled = Random(seed).sample(orders, len(orders))
    assert clear(shuffled, [link[::-1] for link in reversed(links)], terms) == clear(*case)


def test_a_winners_other_bid_does_not_set_its_price():
    rows = book("s sell p A 5 3", "b1 buy q A 2 9", "b2 buy q A 2 8", "b3 buy r A 4 6")
    assert traded(clear(rows, [], Terms(Rule.SECOND, FEE))) == [
        (1, "s", "b1", 2, 6),
        (2, "s", "b2", 2, 6),
        (3, "s", "b3", 1, Decimal("3.5")),
    ]


def test_links_are_not_transitive():
    rows = book("s sell p A 5 3", "far buy q C 1 9", "near buy r B 1 4")
    outcome = clear(rows, [("B", "A"), ("B", "C")], Terms(Rule.FIRST, FEE))
    assert traded(outcome) == [(1, "s", "near", 1, 4)]


@pytest.mark.parametrize(
    ("mode", "expected"),
    [(Mode.BATCH, []), (Mode.CONTINUOUS, [(1, "s", "b", 2, 9), (2, "s", "c", 4, 8)])],
)
def test_an_amendment_states_the_open_volume_and_a_cancellation_undoes_no_trade(mode, expected):
    rows = book(
        "s sell p A 5 3", "b buy q A 2 9", "s sell p A 4 3", "c buy r A 6 8", "s sell p A 0 3"
    )
    assert traded(clear(rows, [], Terms(Rule.FIRST, FEE, mode))) == expected


@pytest.mark.parametrize(("least", "price"), [(0, "8.9"), (1, "3.5")])
def test_the_least_volume_keeps_a_tiny_bid_from_pricing_a_lot(least, price):
    rows = book("s sell p A 100 3", "b buy q A 100 9", "tiny buy r A 0.001 8.9")
    outcome = clear(rows, [], Terms(Rule.SECOND, FEE, least_volume_kwh=Decimal(least)))
    assert traded(outcome) == [(1, "s", "b", 100, Decimal(price))]
    assert len(outcome.too_small) == least


def test_no_digit_is_lost():
    long = "1." + "0" * 19 + "1"
    rows = book("s sell p A 2 0", f"b buy q A {long} {long}")
    _, buyer = statements(rows, clear(rows, [], Terms(Rule.FIRST, FEE)).trades)
    assert buyer.paid == Decimal("1." + "0" * 19 + "2" + "0" * 19 + "1")
