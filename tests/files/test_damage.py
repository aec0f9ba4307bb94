import bz2
import gzip
import lzma
import struct

import numpy as np
import openpyxl
import pandas as pd
import pytest

from igmobility.files import archives
from reading import WRITERS, read_noting, read_quietly, refusal, saved, written, zipped

PEOPLE = pd.DataFrame({"ID": np.arange(301), "TOWN": "Ystad", "PAY": 777001.5 + np.arange(301)})
TEXT = PEOPLE.to_csv(index=False).encode()
PACKERS = {"csv.gz": gzip.compress, "csv.bz2": bz2.compress, "csv.xz": lzma.compress}
BINARY = [*(ending for ending in WRITERS if ending not in ("csv", "tsv")), *PACKERS, "zip"]


def whole(folder, ending):
    path = folder / f"a.{ending}"
    if ending in PACKERS:
        return saved(path, PACKERS[ending](TEXT))
    return zipped(path, {"a.csv": TEXT}) if ending == "zip" else written(PEOPLE, path)


@pytest.mark.parametrize("share", [0.01, 0.3, 0.5, 0.9])
@pytest.mark.parametrize("ending", BINARY)
def test_a_truncated_file_is_refused(tmp_path, ending, share):
    path = whole(tmp_path, ending)
    content = path.read_bytes()
    saved(path, content[: int(len(content) * share)])
    assert "truncated" in refusal(path, ["id"])
    assert "777" not in refusal(path)


def test_a_transport_file_cut_between_its_records_is_refused(tmp_path):
    path = whole(tmp_path, "xpt")
    assert "truncated" in refusal(saved(path, path.read_bytes()[:-160]))


@pytest.mark.parametrize("content", [b"", b"<html>Please log in, Ystad</html>\n" * 40, bytes(range(256)) * 10])
@pytest.mark.parametrize("ending", [*BINARY, "sas7bdat", "xls", "ods"])
def test_something_else_under_the_ending_is_refused(tmp_path, ending, content):
    message = refusal(saved(tmp_path / f"a.{ending}", content))
    assert "corrupt" in message or "empty" in message
    assert "Ystad" not in message


@pytest.mark.parametrize("ending", ["xlsx", "zip", *PACKERS])
def test_a_flipped_byte_is_caught_where_there_is_a_checksum(tmp_path, ending):
    path = whole(tmp_path, ending)
    content = bytearray(path.read_bytes())
    content[len(content) // 2] ^= 0x10
    assert "corrupt" in refusal(saved(path, bytes(content)))


def test_duplicate_keys_are_counted_and_not_printed(tmp_path):
    path = saved(tmp_path / "a.csv", "id,year,pay\n7771,1990,5\n7771,1991,6\n7771,1991,7\n")
    message = refusal(path, ["pay"], key=["ID", "year"])
    assert "duplicate keys: 1 " in message
    assert "7771" not in message
    assert len(read_quietly(path, key=["id", "pay"])) == 3


@pytest.mark.parametrize(
    ("content", "settings"),
    [
        ("id,name,pay\n1,Anna,77700\n2,Berit,77701,9\n", {}),
        ("id,name,pay\n1,Anna,77700\n2,Berit,ca 77701\n", {}),
        ("id;name;pay\n1;Anna;777,001\n", {}),
        ("1,Anna,77700\n2,Berit,77701\n", {}),
        ("1,Anna,77700\n2,Berit,77701\n", {"header": 1}),
        ("Anna,77700,77700\nBerit,1,2\n", {"header": 1, "columns": None}),
    ],
)
def test_no_message_prints_a_row_or_an_income(tmp_path, content, settings):
    try:
        message = read_noting(saved(tmp_path / "a.csv", content), **{"columns": ["pay"]} | settings)[1]
    except ValueError as error:
        message = str(error)
    message = message.replace(str(tmp_path), "")
    assert message
    assert not any(secret in message for secret in ("777", "Anna", "Berit"))


def test_a_file_past_the_limit_is_refused_unread(tmp_path):
    with (tmp_path / "a.csv").open("wb") as sparse:
        sparse.truncate(archives.LARGEST_FILE + 1)
    assert "limit of 20 GB" in refusal(tmp_path / "a.csv")
    (tmp_path / "a.csv").unlink()


@pytest.mark.parametrize("ending", ["zip", "xlsx"])
def test_an_archive_is_refused_by_its_stated_size_before_unpacking(tmp_path, ending):
    path = zipped(tmp_path / f"a.{ending}", {"a.csv": TEXT})
    content = bytearray(path.read_bytes())
    struct.pack_into("<I", content, content.index(b"PK\x01\x02") + 24, 4 * 10**9)
    assert "500 times its size" in refusal(saved(path, bytes(content)))


@pytest.mark.parametrize("ending", ["csv.gz", "csv.bz2"])
def test_unpacking_stops_at_the_limit(tmp_path, monkeypatch, ending):
    monkeypatch.setattr(archives, "ALWAYS_UNPACKED", 10**6)
    unreached = b"no more streams follow"
    path = saved(tmp_path / f"a.{ending}", PACKERS[ending](b"0" * 10**6) * 20 + unreached)
    assert "500 times its size" in refusal(path)


def test_too_many_members_or_values(tmp_path, monkeypatch):
    members = {f"{number}.csv": "" for number in range(archives.MOST_MEMBERS + 1)}
    assert "limit of 10,000 files" in refusal(zipped(tmp_path / "a.zip", members))
    monkeypatch.setattr(archives, "MOST_VALUES", 500)
    for ending in ("dta", "parquet"):
        assert "limit of 500 values" in refusal(whole(tmp_path, ending))
        assert len(read_quietly(whole(tmp_path, ending), ["id"])) == 301


def test_a_stray_cell_in_a_far_corner_is_refused_but_a_format_there_is_not(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["id", "pay"])
    book.active.append([1, 5])
    book.active["XFD1048576"].number_format = "0.0"
    book.save(tmp_path / "a.xlsx")
    assert len(read_quietly(tmp_path / "a.xlsx")) == 1
    book.active["XFD1048576"] = 1
    book.save(tmp_path / "a.xlsx")
    assert "stray cell" in refusal(tmp_path / "a.xlsx")
