"""An aggregator's home that polls simulated meters. Run as a script, it polls by a stated clock."""

import sys
from datetime import datetime

import gridsettle

AGGREGATOR, OBJECT, DEVICE = "7707083893", "770708389301", "773605000301"
POINTS = ("771234567890101", "771234567890102")
CONTRACTS = {
    "aggregators": f"aggregator_id,name,email\n{AGGREGATOR},Агрегатор,a@example.org\n",
    "objects": (
        "object_id,aggregator_id,name,price_zone,start_date,end_date,"
        "capacity_mw,duration_hours,price_per_mw\n"
        f"{OBJECT},{AGGREGATOR},Завод,1,2019-07-15,2019-07-15,0.1,4,23000\n"
    ),
    "devices": (
        "device_id,object_id,name,method,max_base_load_kw,conditional_max_load_kw\n"
        f"{DEVICE},{OBJECT},Печь,max_base_load,250,400\n"
    ),
    "meters": "device_id,point_code,channel,sign\n"
    + "".join(f"{DEVICE},{point},01,+\n" for point in POINTS),
}
METER_COLUMNS = (
    "point_code,modem_id,protocol,bus_address,serial_number,ratio,member_id,password_env"
)


def write_tables(folder, **tables):
    for name, text in tables.items():
        (folder / "registry" / f"{name}.csv").write_text(text, encoding="utf-8")


def meter_table(ratio=1, members=("", ""), password_env=""):
    """Meter n is on modem mn, and measures the nth point."""
    rows = [
        f"{point},m{n},dlms_hdlc,{n},900{n},{ratio},{member},{password_env}\n"
        for n, (point, member) in enumerate(zip(POINTS, members, strict=True), 1)
    ]
    return f"{METER_COLUMNS}\n{''.join(rows)}"


def polling_home(folder, addresses, clock, told=None, **meters):
    home = gridsettle.Home.create(
        folder, clock=clock, on_warning=([] if told is None else told).append
    )
    rows = "".join(f"m{n},dial_out,{address}\n" for n, address in enumerate(addresses, 1))
    modems = f"modem_id,mode,address\n{rows}"
    write_tables(folder, **CONTRACTS, modems=modems, polled_meters=meter_table(**meters))
    return home


if __name__ == "__main__":
    gridsettle.Home(sys.argv[1], clock=lambda: datetime.fromisoformat(sys.argv[2])).poll()
