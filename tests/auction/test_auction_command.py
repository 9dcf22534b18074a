import pytest
from typer.testing import CliRunner

from gridsettle.cli.main import app
from gridsettle.schemas.errors import InputError
from support.command import in_process
from support.feeds import lines

HEADER = "order_id,side,participant,location,volume_kwh,price,placed_at"
BOOK = (
    "s,sell,p,A,10,3.00,2026-03-02T10:00:00+02:00",
    "b1,buy,q,A,4,6.00,2026-03-02T10:01:00+02:00",
    "b2,buy,r,A,7.5,5.00,2026-03-02 10:02:00.25",
)


@pytest.fixture
def auction(tmp_path):
    def run(rows, *options):
        (tmp_path / "orders.csv").write_bytes(lines(HEADER, *rows))
        arguments = ["auction", str(tmp_path / "orders.csv"), "--fee", "0.50", "--format", "csv"]
        return CliRunner().invoke(app, [*arguments, *options], catch_exceptions=False)

    return run


@pytest.mark.parametrize("rule", ["first", "second"])
def test_the_reference_example(reference, rule, monkeypatch):
    folder = reference / "examples" / "auction"
    options = ["--links", "links.csv", "--rule", rule, "--fee", "0.30", "--format", "csv"]
    monkeypatch.chdir(folder)
    done = in_process("auction", "orders.csv", *options)
    assert done.stdout == (folder / "expected" / f"{rule}.csv").read_text()


def test_statements(auction):
    # q takes 4 kWh at r's 5.00; r takes the other 6 alone, at 3.00 + 0.50.
    assert auction(BOOK, "--rule", "second", "--show", "statements").stdout.splitlines() == [
        "participant,bought_kwh,sold_kwh,paid,received,fees,net",
        "p,0,10,0.00,36.00,5.00,36.00",
        "q,4,0,20.00,0.00,0.00,-20.00",
        "r,6,0,21.00,0.00,0.00,-21.00",
    ]


def test_open_orders_are_a_book_again(auction):
    assert auction(BOOK, "--rule", "first", "--show", "open").stdout.splitlines() == [
        HEADER,
        "b2,buy,r,A,1.5,5.00,2026-03-02T10:02:00.250000+02:00",
    ]


def test_both_rules_side_by_side(auction):
    assert auction(BOOK, "--show", "rules").stdout.splitlines() == [
        "measure,first,second,difference",
        "trades,2,2,0",
        "volume_kwh,10,10,0",
        "buyers_pay,54.00,41.00,-13.00",
        "sellers_receive,49.00,36.00,-13.00",
        "fees,5.00,5.00,0.00",
        "buyers_surplus,0.00,13.00,13.00",
        "sellers_surplus,19.00,6.00,-13.00",
    ]


def test_a_repeated_row_counts_once_and_a_cancellation_needs_no_price(auction):
    rows = [*BOOK, BOOK[0], "b2,buy,r,A,0,,2026-03-02 11:00"]
    done = auction(rows, "--rule", "first", "--mode", "continuous", "--least-volume", "5")
    assert done.stdout.splitlines()[1:] == ["1,s,b2,7.5,5.00,0.50"]
    assert "line 5, order_id: the row repeats line 2" in done.stderr
    assert "orders.csv:3: order b1 is left out" in done.stderr


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("x,buy,q,A,-1,5,2026-03-02 10:00", "volume_kwh: .*0 or more"),
        ("x,hold,q,A,1,5,2026-03-02 10:00", "side: .*sell or buy"),
        ("x,buy,q,A,1,,2026-03-02 10:00", "price: .*Only a cancellation"),
        ("x,buy,q,A,1,NaN,2026-03-02 10:00", "price: "),
        ("x,buy,q,A,1,5,2026-02-30T10:00:00Z", "placed_at: there is no such date"),
        ("x,buy,q,A,1,5,2026-03-02", "placed_at: .*no time of day"),
        ("x,buy,q,A,1,5,2026-10-25 03:30", "placed_at: .*twice"),
        ("s,sell,p,A,9,3,2026-03-02T08:00:00Z", "placed_at: .*same time on line 2"),
    ],
)
def test_a_bad_row_is_named_with_its_cause(auction, row, message):
    with pytest.raises(InputError, match=f"orders.csv, line 5, {message}"):
        auction([*BOOK, row], "--rule", "first")


@pytest.mark.parametrize("options", ["", "--rule first --fee -1", "--rule first --timezone Mars"])
def test_wrong_usage(auction, options):
    assert auction(BOOK, *options.split()).exit_code == 2
