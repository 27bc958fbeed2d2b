"""Small made-up files in the layouts of agencies, workbooks and netCDF, as bytes."""

import io
import tempfile
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import xarray as xr
import xlwt

NDBC = """#YY  MM DD hh mm WDIR WSPD  WVHT   PRES
#yr  mo dy hr mn degT m/s      m    hPa
2021 03 01 00 00  99  4.1 99.00  999.0
2021 03 01 00 10 999 99.0  2.15 9999.0
2021 03 01 00 20 180   MM  2.40 1001.5
"""
OLD_NDBC = """YY MM DD hh WD   WSPD WVHT  TIDE
97 12 31 22 100  4.1  1.50
97 12 31 23 110  4.2 99.00
98 01 01 00 120  4.3  1.70 99.00
"""
WATSTORE = "Z01234567                       USGS \nN01234567       A MADE-UP RIVER\n" + "".join(
    f"301234567       {date:8}{flow:>7}{codes:12}{stage:>8}{'':8}{since}\n"
    for date, flow, codes, stage, since in [
        ("1889", 9000, "7Bm", "21.00", "1850"),
        ("195011", 3100, "Bd", "", ""),
        ("19520302", 2500, "2C", "10.50", ""),
        ("19530302", 1200, "", "8.10", ""),
        ("19540302", 4100, "", "12.00", ""),
    ]
)
USGS_VALUES = """# made up
agency_cd\tsite_no\tdatetime\ttz_cd\t7_00060\t7_00060_cd
5s\t15s\t20d\t6s\t14n\t10s
USGS\t0100\t2020-11-01 00:30\tEDT\t12\tA
USGS\t0100\t2020-11-01 01:30\tEDT\tIce\tA
USGS\t0100\t2020-11-01 01:30\tEST\tZFl\tA
USGS\t0100\t2020-11-01 02:30\tEST\t15\tA
"""
KNMI = """SOURCE: made up, in the layout of the KNMI
RH = Daily amount (in 0.1 mm) (-1 for <0.05 mm)

# STN,YYYYMMDD,   TN,   RH

  260,20200112,   -1,   -1
  260,20200113,    5,
  260,20200114,   12,   37
"""
DWD = """STATIONS_ID;MESS_DATUM;QN_3;  FX;eor
        44;2020011223;   10;  11.5;eor
        44;2020011300;   10;-999;eor
        44;2020011301;   10;  14.0;eor
"""
COOPS = """"Date","Time (GMT)","Predicted (m)","Verified (m)"
"2024/09/01","00:00","1.242","-"
"2024/09/01","01:00","2.049","2.118"
"""
EHYD = """Messstelle:  ;Beispiel
Pegelnullpunkt:
  gültig seit: ;Höhe [m]:
   01.01.1976  ;316,78
Werte:
12.01.2020 00:00:00;   0,344
13.01.2020 00:00:00;Lücke
14.01.2020 00:00:00;   1,120
"""
CAMELS = """01000000 2020 01 12   255.00 A:e
01000000 2020 01 13  -999.00 M
01000000 2020 01 14     7.00 A
"""
ANNUAL_MAXIMA = """[STATION NUMBER]
99001
[END]
[AM Details]
Year Type,Water Year,Oct
[End]
[AM Rejected]
1972,1972
[END]
[AM Values]
13 Mar 1970,   14.843,    1.320
24 Nov 1970,   15.700,    1.370
27 Jan 1972,   11.895,     .940
02 Feb 1973,   92.642,    3.440
11 Feb 1974,    4.525,-9999.000
[END]
"""
PEAKS_OVER = """[STATION NUMBER]
99001
[END]
[POT Details]
Record Period,01 Oct 1970,30 Sep 1978
Threshold,    8.000
[End]
[POT Gaps]
01 Oct 1975,30 Sep 1976
[End]
[POT Values]
16 Dec 1970,    9.908,    1.010
20 Feb 1971,   12.467,    1.980
13 Mar 1972,   14.843,    1.320
15 Nov 1973,   11.738,    1.130
30 Nov 1974,   14.505,    1.300
04 Dec 1976,   13.178,    1.220
[End]
"""


def ghcn(years=(2001,)):
    """Rain of as many tenths as the day of the month, but for a trace, a gap and a failed check."""
    special = {(1, 2): "    0T 6", (1, 3): "-9999   ", (2, 1): " 9000 X6"}
    lines = []
    for year in years:
        for month in range(1, 13):
            length = pd.Timestamp(year, month, 1).days_in_month
            days = [special.get((month, day), f"{day + year % 7:5}  6") for day in range(1, 32)]
            days[length:] = ["-9999   "] * (31 - length)
            lines.append(f"USC00999999{year}{month:02}PRCP{''.join(days)}")
    return "\n".join([*lines, f"USC00999999{years[0] - 1}12TMAX{'   55  6' * 31}\n"])


def zipped(files):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return stream.getvalue()


def xlsx(**sheets):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(stream)
    return stream.getvalue()


def xls(**sheets):
    book, stream = xlwt.Workbook(), io.BytesIO()
    as_date = xlwt.easyxf(num_format_str="yyyy-mm-dd")
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for at, row in enumerate(rows):
            for column, value in enumerate(row):
                sheet.write(at, column, value, *([as_date] if hasattr(value, "year") else []))
    book.save(stream)
    return stream.getvalue()


def ods_of(tables):
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    body = f"<office:body><office:spreadsheet>{tables}</office:spreadsheet></office:body>"
    content = f"<office:document-content {spaces}>{body}</office:document-content>"
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    return zipped({"mimetype": kind, "content.xml": content})


def ods(**sheets):
    def cell(value):
        if value is None or isinstance(value, str):
            return f"<table:table-cell><text:p>{value or ''}</text:p></table:table-cell>"
        if hasattr(value, "year"):
            own = f'office:value-type="date" office:date-value="{value.isoformat()}"'
        else:
            own = f'office:value-type="float" office:value="{value}"'
        return f"<table:table-cell {own}/>"

    filler = '<table:table-cell table:number-columns-repeated="16000"/>'
    rest = f'<table:table-row table:number-rows-repeated="1000000">{filler}</table:table-row>'
    return ods_of(
        "".join(
            f'<table:table table:name="{name}">'
            + "".join(f"<table:table-row>{''.join(map(cell, r))}</table:table-row>" for r in rows)
            + f"{rest}</table:table>"
            for name, rows in sheets.items()
        )
    )


def netcdf(content, engine="h5netcdf"):
    """A Dataset, or a dict of them by group, written with its attributes as they stand."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "made.nc")
        groups = content if isinstance(content, dict) else {None: content}
        for group, dataset in groups.items():
            plain = {name: {"_FillValue": None} for name, v in dataset.variables.items()}
            plain = {k: v for k, v in plain.items() if "_FillValue" not in dataset[k].attrs}
            mode = "a" if path.exists() else "w"
            dataset.to_netcdf(path, mode, group=group, engine=engine, encoding=plain)
        return path.read_bytes()


def days_since(count, dimension="time", **attributes):
    return dimension, np.arange(count), {"units": "days since 2020-01-12"} | attributes


def ragged(kind):
    """Station A has 1, 2 and 3 on three days; B has 7 and 8 on the first two."""
    names = "station", np.array(["A", "B"], dtype=object), {"cf_role": "timeseries_id"}
    units = {"units": "days since 2020-01-12"}
    if kind == "padded":
        times = ("station", "obs"), [[0, 1, 2.0], [0, 1, -1]], units | {"_FillValue": -1.0}
        flows = ("station", "obs"), [[1, 2, 3.0], [7, 8, -1]], {"_FillValue": -1.0}
        return xr.Dataset({"name": names, "time": times, "flow": flows})
    if kind == "contiguous":
        owners = "station", [3, 2], {"sample_dimension": "obs"}
        times, flows = [0, 1, 2, 0, 1], [1, 2, 3, 7, 8.0]
    else:
        owners = "obs", [0, 1, 1, 0, 0], {"instance_dimension": "station"}
        times, flows = [0, 0, 1, 1, 2], [1, 7, 8, 2, 3.0]
    return xr.Dataset(
        {"name": names, "rows": owners, "time": ("obs", times, units), "flow": ("obs", flows)}
    )
