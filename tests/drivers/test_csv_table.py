import codecs
import gzip
import random
from itertools import combinations

import pytest

from heliolog.drivers.csv_table import read_table
from heliolog.drivers.text import BadFile, read_lines
from support.commands import heliolog, new_station, rows

NOON = 1617451200  # date -ud "2021-04-03 12:00" +%s
LATEST = 1_800_000_000
READINGS = "time,ghi,temp_air\n2021-04-03T12:00:00Z,812.5,-1\n2021-04-03T12:01:00Z,,0\n"
ROWS = [(NOON, 812.5, -1), (NOON + 60, None, 0)]


@pytest.fixture
def read(tmp_path):
    def read(content):
        path = tmp_path / "table"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        table = read_table(read_lines(path), 20700, LATEST)
        return table, list(table.rows)

    return read


@pytest.mark.parametrize(
    "content",
    [
        READINGS,
        READINGS.rstrip(),
        READINGS.upper(),
        READINGS.replace("temp_air", "Temp Air"),
        READINGS.replace("\n", "\r\n"),
        READINGS.replace("\n", "\r"),
        READINGS.replace("\n", "\n\n,,\n"),
        READINGS.replace(",", " , "),
        READINGS.replace(",,", ",NaN,").replace("812.5", '"8.125e2"'),
        *(READINGS.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-32")),
        codecs.BOM_UTF16_BE + READINGS.encode("utf-16-be"),
        gzip.compress(READINGS.encode(), mtime=0),
        gzip.compress(READINGS[:30].encode(), mtime=0) + gzip.compress(READINGS[30:].encode(), mtime=0),
    ],
    ids=lambda _: "",
)
def test_however_a_file_was_saved_it_gives_the_same_readings(read, content):
    table, found = read(content)
    assert (table.key, table.variables, table.notes, found) == ("time", ("ghi", "temp_air"), [], ROWS)


@pytest.mark.parametrize(
    ("key", "stamp", "expected", "names"),
    [
        ("date", "2021-04-03", "2021-04-03", "radiation_mj sunshine_h tmax_c tmin_c rh_pct rain_mm"),
        (
            "time",
            "2021-04-03T12:00Z",
            NOON,
            "ghi dni temp_air relative_humidity rain pressure wind_speed sunshine",
        ),
    ],
)
def test_any_subset_of_columns_in_any_order_round_trips(key, stamp, expected, names):
    chance, names = random.Random(1), names.split()
    for subset in (subset for size in range(1, 9) for subset in combinations(names, size)):
        values = {name: chance.choice([None, chance.uniform(-99, 999)]) for name in subset}
        cells = [(key, stamp), *((name, "" if v is None else repr(v)) for name, v in values.items())]
        chance.shuffle(cells)
        table = read_table(map(",".join, zip(*cells, strict=True)), 0, LATEST)
        [(when, *found)] = table.rows
        assert (table.key, when) == (key, expected)
        assert dict(zip(table.variables, found, strict=True)) == values


@pytest.mark.parametrize("stamp", ["2021-04-03T17:45+05:45", "2021-04-03 09:00:00-0300", "2021-04-03 17:45"])
def test_a_stamp_keeps_its_zone_or_is_said_to_take_the_stations(read, stamp):
    table, found = read(f"time,ghi\n{stamp},1\n")
    assert found == [(NOON, 1)]
    assert any("UTC+05:45" in note for note in table.notes) == stamp.endswith("17:45")


@pytest.mark.parametrize(("end", "warned"), [("8", True), ("81.", True), ("81.5", False), ("8\n", False)])
def test_a_last_value_that_looks_cut_off_gets_a_warning(read, end, warned):
    table, _ = read(f"date,rh_pct\n2021-04-03,80.5\n2021-04-04,{end}")
    assert any("cut off" in note for note in table.notes) == warned


def test_a_column_that_is_not_read_is_named(read):
    table, _ = read("date,tmax_c,tmin\n2021-04-03,20,5\n")
    assert "not read: 'tmin'" in table.notes[0]


@pytest.mark.parametrize(
    ("content", "line", "cause"),
    [
        ("", None, "empty"),
        (b"PK\x03\x04", None, "Save the table as CSV"),
        ("Jumla,,\n" + READINGS, 1, "first row must name"),
        (READINGS.replace(",", ";"), 1, "semicolons"),
        (READINGS.replace(",", "\t"), 1, "tabs"),
        ("time,ghi,GHI\n", 1, "two columns named ghi"),
        ("date,time,tmax_c\n", 1, "no time"),
        ("date,radiation_mj,low_mj\n", 1, "origin"),
        (READINGS + "\n2021-04-03T12:02Z,1\n", 5, "cut off"),
        (READINGS.replace("812.5", "812,5"), 2, "decimal comma"),
        (READINGS.replace("812.5", '"812'), 3, "not CSV"),
        *((READINGS.replace("812.5", x), 2, "column ghi") for x in ("8_1", "inf", "1e13", '"1,234"', "8 W")),
        (READINGS.encode().replace(b"812", b"8\xff2"), 2, "column ghi"),
        (READINGS.replace("T12:01:00Z", ""), 3, "not a time"),
        (READINGS.replace("2021", "2201"), 2, "year mistyped"),
        (READINGS.replace("2021", "0001"), 2, "year mistyped"),
        ("date,tmax_c\n03/04/2021,1\n", 2, "not a date"),
        ("date,tmax_c\n2021-02-29,1\n", 2, "not a date"),
        ("date,source,tmax_c\n2021-04-03,a,1\n2021-04-04,b,1\n", 3, "mixes the sources"),
        (READINGS + "9" * 65_537, 4, "at most 65,536"),
        (gzip.compress(b"\0" * 5_000_000), 1, "at most 65,536"),
    ],
    ids=lambda _: "",
)
def test_a_bad_file_is_refused_with_line_and_cause(read, content, line, cause):
    with pytest.raises(BadFile, match=cause) as error:
        read(content)
    assert error.value.line_number == line


def test_gzip_that_is_cut_anywhere_or_fails_its_checksum_is_refused(read):
    packed = gzip.compress(READINGS.encode())
    for damaged in [*(packed[:n] for n in range(2, len(packed))), packed[:-8] + b"1234" + packed[-4:]]:
        with pytest.raises(BadFile, match="cut off or damaged"):
            read(damaged)


def test_a_long_file_loses_nothing_between_blocks(read):
    _, found = read("date,tmax_c,remark\r\n" + "".join(f"2021-04-03,{n},जुम्ला\r\n" for n in range(20_000)))
    assert [value for _, value in found] == list(range(20_000))


def test_damaged_bytes_give_rows_or_a_refusal_and_never_a_traceback(read):
    chance, outcomes = random.Random(2), set()
    for _ in range(1000):
        data = bytearray(chance.choice([READINGS.encode(), b"date,origin,radiation_mj\n2021-04-03,x,1\n"]))
        for _ in range(chance.randint(1, 3)):
            at = chance.randrange(len(data))
            data[at : at + chance.randint(0, 2)] = bytes(chance.choices(b'019,"\n\r\0\xff-+:.eZ ', k=1))
        try:
            assert all(v is None or abs(v) <= 1e12 for row in read(bytes(data))[1] for v in row[1:])
            outcomes.add("read")
        except BadFile:
            outcomes.add("refused")
    assert outcomes == {"read", "refused"}


def test_a_refusal_names_the_file_and_stores_none_of_it(tmp_path):
    station = new_station(tmp_path)
    (tmp_path / "bad.csv").write_text(READINGS + "2021-04-03T12:02Z,oops,1\n")
    assert "bad.csv, line 4: column ghi" in heliolog("import", tmp_path / "bad.csv", station, status=1).stderr
    assert "2021" not in heliolog("export", "--period=reading", station).stdout


def test_only_measured_rows_of_an_export_give_radiation(read):
    origins = ("measured", "partial", "estimated", "")
    _, found = read("date,radiation_mj,origin,tmax_c\n" + "".join(f"2021-04-03,9,{o},20\n" for o in origins))
    assert [row[1:] for row in found] == [(9, 20), (None, 20), (None, 20), (None, 20)]


def test_exported_estimates_never_come_back_as_measurements(tmp_path):
    first, second = new_station(tmp_path / "a"), new_station(tmp_path / "b")
    file = tmp_path / "days.csv"
    file.write_text("date,radiation_mj,sunshine_h\n2021-04-03,21,8\n2021-04-04,,5\n2021-04-05,19,7\n")
    heliolog("import", file, first)
    file.write_text(heliolog("fill", first).stdout)
    heliolog("import", file, second)
    assert [day["measured_mj"] for day in rows("fill", second)] == ["21", "", "19"]
    for period in ("dekad", "month", "season", "year"):
        file.write_text(heliolog("export", f"--period={period}", first).stdout)
        heliolog("import", file, second, status=1)


def test_estimated_hours_never_come_back_as_readings(tmp_path):
    station, file = new_station(tmp_path), tmp_path / "days.csv"
    file.write_text("date,sunshine_h\n2021-04-03,8\n")
    heliolog("import", file, station)
    heliolog("update", station)
    hours = heliolog("export", "--period=hour", station).stdout
    table = read_table(hours.splitlines(), 0, LATEST)
    assert {row[1 + table.variables.index("ghi")] for row in table.rows} <= {None, 0}
    assert "estimated" in hours
