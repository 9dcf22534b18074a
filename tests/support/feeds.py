"""Small files of prices and output."""

import io

import xlsxwriter

FRANCE, GERMANY = "10YFR-RTE------C", "10Y1001A1001A82H"


def lines(*rows):
    return "".join(f"{row}\n" for row in rows).encode()


def workbook(*sheets):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"default_date_format": "yyyy-mm-dd hh:mm"}) as book:
        for rows in sheets:
            sheet = book.add_worksheet()
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    return content.getvalue()


def time_series(points, end="01:00", resolution="PT15M", curve="A01", zone=FRANCE, extra=""):
    """From midnight UTC on 1 October 2025. Each point has a line of its own."""
    return (
        f"<TimeSeries><in_Domain.mRID>{zone}</in_Domain.mRID>{extra}"
        "<currency_Unit.name>EUR</currency_Unit.name>"
        f"<price_Measure_Unit.name>MWH</price_Measure_Unit.name><curveType>{curve}</curveType>"
        "<Period><timeInterval><start>2025-10-01T00:00Z</start>"
        f"<end>2025-10-01T{end}Z</end></timeInterval><resolution>{resolution}</resolution>\n"
        + "".join(
            f"<Point><position>{position}</position><price.amount>{price}</price.amount></Point>\n"
            for position, price in points.items()
        )
        + "</Period></TimeSeries>"
    )


def a44(*series):
    return (
        "<Publication_MarketDocument "
        'xmlns="urn:iec62325.351:tc57wg16:451-3:publicationdocument:7:3">'
        f"<type>A44</type>{''.join(series)}</Publication_MarketDocument>"
    ).encode()


def entsoe_export(*rows, zone="DE-LU", clock="CET/CEST"):
    header = f'"MTU ({clock})","Day-ahead Price [EUR/MWh]","Currency","BZN|{zone}"'
    return lines(
        header, *(f'"{span}","{price}","{"EUR" if price else ""}"' for span, price in rows)
    )
