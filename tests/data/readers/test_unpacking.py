"""Archives, workbooks other than xlsx, and Parquet."""

import bz2
import datetime
import gzip
import lzma

import layouts
import numpy as np
import pandas as pd
import pytest
from fuzz_readers import fuzz, seeds

import bayesrare as br
from bayesrare.data.readers import unpacking

TEXT = b"date,flow\n2020-01-12,1.234\n2020-01-13,\n2020-01-14,1200\n"
RECORD = pd.Series([1.234, np.nan, 1200], pd.date_range("2020-01-12", periods=3, name="date"))
ROWS = [
    ["date", "flow"],
    *([datetime.date(2020, 1, 12 + at), x] for at, x in enumerate([1.234, None, 1200])),
]
PACKERS = [gzip.compress, bz2.compress, lzma.compress, lambda raw: layouts.zipped({"a/b.txt": raw})]


@pytest.mark.parametrize(
    "content",
    [
        *(pack(TEXT) for pack in PACKERS),
        layouts.zipped(
            {"README.txt": "1 2", "Metadaten_1.txt": "1 2", "a.gz": gzip.compress(TEXT)}
        ),
        layouts.zipped({"stations.csv": "id,height\n1,2\n", "data.csv": TEXT}),
        layouts.zipped({"book.xlsx": layouts.xlsx(flows=ROWS)}),
        layouts.xls(notes=[["Read me"]], other=[["x"], [1]], flows=ROWS),
        layouts.ods(notes=[["Read me"]], flows=ROWS),
        RECORD.to_frame("flow").to_parquet(),
        RECORD.astype("float32").rename("flow").reset_index().to_parquet(),
        RECORD.to_period().to_frame("flow").to_parquet(),
    ],
    ids=range(12),
)
def test_every_container_reads_as_its_text_does(read, content):
    record = read(content, "flow")
    np.testing.assert_array_equal(record, RECORD)
    assert record.index.equals(RECORD.index)


def test_parquet_keeps_years_that_are_only_in_its_metadata(read):
    table = pd.DataFrame({"flow": [3.0, 4, 5]}, pd.RangeIndex(1990, 1993, name="year"))
    assert read(table.to_parquet()).to_dict() == {1990: 3, 1991: 4, 1992: 5}


def test_an_archive_of_several_tables_asks_which(read):
    content = layouts.zipped({"old.csv": "flow\n1\n2\n", "new/2020.csv": TEXT})
    with pytest.raises(br.InputError, match=r"select=\{'file': 'new/2020.csv'\}"):
        read(content, "flow")
    assert len(read(content, select={"file": "2020.csv"})) == 3


@pytest.mark.parametrize("pack", PACKERS)
def test_the_limit_is_on_what_is_unpacked(read, monkeypatch, pack):
    monkeypatch.setattr(unpacking, "LARGEST_FILE", 1000)
    with pytest.raises(br.InputError, match="limit of 1,000 bytes"):
        read(pack(b"1\n2\n" * 300))


def test_repeats_in_ods_are_counted_before_they_are_made(read):
    text = "<text:p>1</text:p>"
    cell = f'<table:table-cell table:number-columns-repeated="9000">{text}</table:table-cell>'
    row = f'<table:table-row table:number-rows-repeated="900000">{cell}</table:table-row>'
    with pytest.raises(br.InputError, match="over the limit"):
        read(layouts.ods_of(f"<table:table>{row}</table:table>"))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("<!DOCTYPE html><p>404, 1</p>", "a web page"),
        ('{"flow": [1, 2]}', "JSON"),
        (gzip.compress(TEXT)[:-9], "cut short"),
        (b"PAR1\x15\x04 and no more", "not a readable Parquet"),
        (b"\xd0\xcf\x11\xe0 and no more", "not a readable xls"),
    ],
    ids=range(5),
)
def test_what_cannot_be_read_is_named(read, content, cause):
    with pytest.raises(br.InputError, match=cause):
        read(content)


def test_damaged_files_give_only_input_errors(tmp_path):
    outcomes, faults = fuzz(seeds(), tmp_path, seed=1, rounds=400)
    assert not faults
    assert min(outcomes["read"], outcomes["refused"]) > 40


def test_parquet_with_damaged_text_is_refused(read):
    table = pd.DataFrame({"name": ["marker", "other"], "flow": [1.5, 2.5]})
    content = table.to_parquet(compression=None).replace(b"marker", b"mar\x91er")
    with pytest.raises(br.InputError, match="not a readable Parquet"):
        read(content, "flow")
