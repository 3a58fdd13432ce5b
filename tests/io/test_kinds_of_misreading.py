"""Kinds of file that were once misread, each in several forms. Any advice is run as well."""

import io
import re
import shlex

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from click.testing import CliRunner
from helpers import EXAMPLES, women
from openpyxl import Workbook

import agepattern as ap
from agepattern.cli import main
from agepattern.core.notes import Kind, held_notes
from agepattern.io.layout import grid, sections
from agepattern.io.sources.opening import open_sheet
from agepattern.io.variables import read_variables

AGES = ["0", "1-4", *(f"{x}-{x + 4}" for x in range(5, 85, 5)), "85+"]
DEATHS = [40 + 7 * i for i in range(len(AGES))]
CLEAN = women().to_csv(index=False)


def read(source, **options):
    """The table, and the notes on it."""
    with held_notes() as notes:
        return ap.read(source, quiet=True, **options), notes


def printed(result):
    return pd.read_csv(io.StringIO(result.stdout), dtype={"age": str})


def advice(message, *values):
    """The options that a message suggests, with these values for its words in capitals."""
    words, values = [], iter(values)
    for flag, text in re.findall(r"(--relabel|--column) ('[^']*'|[^\s,;]+)", message):
        text = shlex.split(text)[0]
        words += [flag, re.sub(r"(?<==)[A-Z]{3,}$", lambda _: next(values), text)]
    return words


def lines(*rows, delimiter=","):
    return "".join(delimiter.join(map(str, row)) + "\n" for row in rows)


# A unit multiplier


def sdmx(value, power="3", header=("DATAFLOW", "AGE", "OBS_VALUE", "UNIT_MULT")):
    """A population of 20 thousand at each age but 1-4, which has the value."""
    rows = [("POP", age, *((value, power) if age == "1-4" else (20, 3))) for age in AGES]
    return lines(header, *rows, delimiter=";")


@pytest.mark.parametrize(
    ("value", "power", "people"),
    [
        ("80,5", "3", 80_500),
        ("80.5", "3", 80_500),
        ("1 080,5", "3", 1_080_500),
        ("1.080,5", "3", 1_080_500),
        ("8.05E1", "3", 80_500),
        ("80,5 p", "3", 80_500),
        ("+80,5", "3: Thousands", 80_500),
        ("80,5", "Thousands", 80_500),
        ("80,5", "3.0", 80_500),
        ("0,0805", "Millions", 80_500),
        ("80500,5", "Units", 80_500.5),
        ("805", "-1", 80.5),
    ],
)
def test_a_multiplier_applies_however_the_number_is_written(write, value, power, people):
    table, _ = read(write(sdmx(value, power)), measure="person_years")
    assert table["person_years"][:3].tolist() == [20_000, people, 20_000]


@pytest.mark.parametrize(
    "text",
    [
        sdmx("80,5", header=("SERIES", "AGE", "OBS_VALUE", "UNIT_MULT")),
        sdmx("80,5", header=("Source", "Age", "Observation value", "Unit multiplier")),
        sdmx("80,5", header=("Source", "Age", "Value", "PowerCode Code")),
        "Saved from the database\n\n" + sdmx("80,5"),
    ],
    ids=["no dataflow", "names", "power code", "title"],
)
def test_a_multiplier_applies_under_any_header(write, text):
    assert read(write(text), measure="person_years")[0]["person_years"][1] == 80_500


@pytest.mark.parametrize(
    ("value", "power", "filled"), [("<5", "3", "80.5"), ("80.5", "lakh", "3")], ids=str
)
def test_what_cannot_be_multiplied_is_refused(run, write, value, power, filled):
    command = ("read", write(sdmx(value, power)), "--measure", "person_years")
    fix = advice(run(*command, status=2).stderr, filled)
    assert printed(run(*command, *fix))["person_years"][1] == 80_500


def test_thousands_with_three_decimals_are_not_taken_for_whole_numbers(run, write):
    text = sdmx("80,500").replace(";20;", ";20,125;")
    command = ("read", write(text), "--measure", "person_years")
    assert "--decimal" in run(*command, status=2).stderr
    assert printed(run(*command, "--decimal", ","))["person_years"][0] == 20_125


@pytest.mark.parametrize("lone", [["SERIES_KEY"], ["SERIES_KEY", "OBS_KEY"], ["BASE_PER"]])
def test_sdmx_columns_that_have_no_names_do_not_shift_the_rest(write, lone):
    start = ["STRUCTURE", "STRUCTURE_ID", "STRUCTURE_NAME", "ACTION", *lone]
    header = [*start, "MEASURE", "Measure", "AGE", "Age", "OBS_VALUE", "Observation value"]
    rows = [
        ["dataflow", "X", "Y", "I", *["K"] * len(lone), "D", "Deaths", f"A{i}", age, deaths, ""]
        for i, (age, deaths) in enumerate(zip(AGES, DEATHS, strict=True))
    ]
    assert read(write(lines(header, *rows)))[0]["deaths"].tolist() == DEATHS


# Codes for missing values


def coded_table(code):
    """Deaths by age and region, and last a row whose age has this code."""
    ages = [0, 1, *range(5, 90, 5)]
    frame = pd.DataFrame({"age": [*ages, code], "region": "North", "deaths": [*DEATHS, 31]})
    return frame.astype({"age": object})


@pytest.mark.parametrize("label", ["Not stated", "Refused", None])
@pytest.mark.parametrize("missing", [[99], [{"lo": 97, "hi": 99}]])
def test_an_age_that_spss_declares_missing_is_unknown(tmp_path, label, missing):
    pyreadstat.write_sav(
        coded_table(99).astype({"age": float}),
        path := tmp_path / "table.sav",
        missing_ranges={"age": missing},
        variable_value_labels={"age": {99: label}} if label else None,
    )
    table, _ = read(path)
    assert table["age"].tolist()[-2:] == ["85", "unknown"] and table["deaths"].iloc[-1] == 31


@pytest.mark.parametrize(("label", "ages"), [("Refused", 20), (None, 20), ("Total", 19)])
def test_statas_lettered_missing_values_keep_their_meaning(tmp_path, label, ages):
    pyreadstat.write_dta(
        coded_table("b").assign(made=pd.to_datetime(["2020-05-01", None] * 10)),
        path := tmp_path / "table.dta",
        missing_user_values={"age": ["b"]},
        variable_value_labels={"age": {"b": label}} if label else None,
    )
    table, _ = read(path, ignore="made")
    assert len(table) == ages and table["deaths"][:19].tolist() == DEATHS


def test_a_count_that_spss_declares_missing_is_no_count(tmp_path):
    frame = pd.DataFrame({"age": AGES, "deaths": [9999.0, *DEATHS[1:]]})
    pyreadstat.write_sav(frame, path := tmp_path / "table.sav", missing_ranges={"deaths": [9999]})
    assert np.isnan(read(path)[0]["deaths"][0])


@pytest.mark.parametrize("save", [pyreadstat.write_dta, pyreadstat.write_sav])
def test_codes_may_share_a_label_or_have_none(tmp_path, save):
    frame = pd.DataFrame({"id": range(60), "age": [30, 70] * 30, "region": [1, 2, 3] * 20})
    save(frame, path := tmp_path / "list", variable_value_labels={"region": {1: "Lake", 2: "Lake"}})
    assert read(path)[0].groupby("region")["deaths"].sum().to_dict() == {"3": 20, "Lake": 40}


def test_a_file_that_we_cannot_read_is_not_simply_called_damaged(write):
    with pytest.raises(ap.InputError, match="If the program that made it still opens it, save"):
        read(write('CHARSET="ANSI";\nSTUB="age";\nDATA=\n1 2;'))


@pytest.mark.parametrize(
    ("text", "called"),
    [
        ('<Workbook xmlns="urn:schemas-microsoft-com:office:spreadsheet">', "2003"),
        ('<?xml version="1.0"?>\n<message:GenericData>', "is XML"),
        ('<Data xmlns="urn:x"><Obs age="0"/></Data>', "is XML"),
        ('<?xml version="1.0"?><html xmlns="urn:x"><body>Log in', "web page"),
    ],
)
def test_xml_is_called_what_it_is(write, text, called):
    with pytest.raises(ap.InputError, match=called):
        read(write(text, "table.xls"))


# Code pages


@pytest.mark.parametrize(
    ("place", "declared", "actual"),
    [
        ("Plzeň", "windows-1250", "cp1250"),
        ("Šiauliai ė", "windows-1257", "cp1257"),
        ("Muğla", "iso-8859-9", "iso-8859-9"),
        ("Plzeň", "windows-1250", "utf-8"),
        ("Åland – øst", "iso-8859-1", "cp1252"),
        ("Åland", "utf-8", "cp1252"),
        ("Åland", "ansi-x", "cp1252"),
    ],
)
def test_a_cube_is_read_in_its_code_page_unless_its_bytes_deny_it(write, place, declared, actual):
    ages = ",".join(f'"{age}"' for age in AGES)
    text = (
        f'CHARSET="ANSI";\nCODEPAGE="{declared}";\nTITLE="Deaths";\nSTUB="region";\nHEADING="age";\n'
        f'VALUES("region")="{place}";\nVALUES("age")={ages};\nDATA=\n{" ".join(map(str, DEATHS))};'
    )
    assert read(write(text, "cube.px", actual))[0]["region"][0] == place


# Footnotes and headers

BY_YEAR = lines(["Deaths"], ["Age", 2018, 2019], *zip(AGES, DEATHS, DEATHS, strict=True))


@pytest.mark.parametrize(
    "footer",
    [
        "\nFootnotes:\n1,Provisional\n2,Revised\n",
        '\n1,"For "Age", any band but "all", see, too"\n',
        "Notes\n1,Rounded,See 2\n",
    ],
)
def test_numbered_footnotes_are_not_ages(write, footer):
    table, _ = read(write(BY_YEAR + footer.replace("\n1,", "\nNotes:\n1,")), period=2019)
    assert table["deaths"].tolist() == DEATHS


@pytest.mark.parametrize("written", ["114¹", "114 ²", "114¹⁾", "114⁽¹²⁾", "114①", "１１４．０"])
def test_a_raised_footnote_mark_is_no_digit(write, written):
    path = write(CLEAN.replace(",114\n", f",{written}\n").replace("\n10-14,", "\n10-14⁴,"))
    table, _ = read(path)
    assert table["deaths"][0] == 114 and table["age"][3] == "10-14"
    assert read_variables(path, lambda _: ["deaths"]).numbers("deaths")[0][0] == 114


def test_a_footnote_right_under_the_table_can_be_left_out(run, write):
    path = write(BY_YEAR + "2,Made up,by us\n")
    row = re.search(r"row (\d+), .*--range 1:ROW", run("read", path, status=2).stderr)[1]
    assert len(printed(run("read", path, "--range", f"1:{int(row) - 1}"))) == 2 * len(AGES)


@pytest.mark.parametrize(
    "header",
    [
        ["Year,,2006,,2013,", "Sex,,Male,Female,Male,Female", "Tribe,Age,,,,"],
        ["Sex,,Male,,Female,", "Year,,2006,2013,2006,2013", "Tribe,Age,,,,"],
        ["Year,,2006,,2013,", "Sex,,Male,Female,Male,Female", "Tribe,Age,Pop,Pop,Pop,Pop"],
        ["Year,,2006,,2013,", "Sex,,Male,Female,Male,Female", ",Age,,,,"],
        ["Census,,2006,,2013,", "Gender,,Male,Female,Male,Female", "Tribe,Age,,,,"],
    ],
)
def test_the_names_of_header_rows_do_not_head_the_column_under_them(write, header):
    rows = [
        ["Lake" if age == "0" else "", age, 910 + x, 920 + x, 930 + x, x]
        for age, x in zip(AGES, DEATHS, strict=True)
    ]
    path = write("\n".join(["Population", *header, lines(*rows)]))
    table, _ = read(path, sex="female", period=2013)
    assert table["person_years"].tolist() == DEATHS
    assert set(table.get("Tribe", table.get("group"))) == {"Lake"}


def test_the_name_of_a_header_row_dates_the_population(write):
    header = "Population\nYear at 31 December,,2018,2019\nRegion,Age,,\n"
    rows = [["Lake", age, 90 * x, 110 * x] for age, x in zip(AGES, DEATHS, strict=True)]
    people = write(header + lines(*rows), "people.csv")
    deaths = pd.DataFrame({"region": "Lake", "year": 2019, "age": AGES, "deaths": DEATHS})
    with held_notes():
        assert set(ap.read(deaths, people, quiet=True).eval("person_years / deaths")) == {100}


# Words that we lack


@pytest.mark.parametrize("across", [True, False])
@pytest.mark.parametrize(
    ("position", "heading"),
    [
        (0, "До 1 года"),
        (0, "Младенцы"),
        (0, "1歳未満"),
        (0, "Alle 1"),
        (6, "от 25 до 29"),
        (6, "Nuoret"),
        (-1, "старше 85"),
        (-1, "Vanhukset"),
    ],
)
def test_an_age_that_we_cannot_read_is_refused_by_name(run, write, across, position, heading):
    ages = list(AGES)
    ages[position] = heading
    rows = [["Region", *ages], ["North", *DEATHS], ["South", *DEATHS]]
    if not across:
        rows = [["Age", "deaths"], *zip(ages, DEATHS, strict=True)]
    command = ("read", write(lines(["Deaths"], *rows)))
    refusal = run(*command, status=2).stderr
    assert f"{heading!r} is not an age" in refusal
    table = printed(run(*command, *advice(refusal, AGES[position])))
    assert table["deaths"][: len(AGES)].tolist() == DEATHS


@pytest.mark.parametrize(
    ("labels", "sexes", "wide"),
    [
        (["Wanaume", "Wanawake"], ["male", "female"], False),
        (["Wanaume", "Wanawake"], ["male", "female"], True),
        (["Σύνολο", "Θήλεις", "Άρρενες"], ["both", "female", "male"], False),
        (["Σύνολο", "Θήλεις", "Άρρενες"], ["both", "female", "male"], True),
        (["Male", "Wanawake", "Total"], ["female"], False),
    ],
)
def test_a_sex_does_not_pass_in_silence_over_sexes_that_we_cannot_read(
    run, write, labels, sexes, wide
):
    deaths = {label: [x + 100 * i for x in DEATHS] for i, label in enumerate(labels)}
    frame = pd.DataFrame({"age": AGES, **deaths})
    if not wide:
        frame = frame.melt("age", var_name="Jinsia", value_name="deaths")
    command = ("read", write("Deaths\n" + frame.to_csv(index=False)), "--sex", "female")
    first = CliRunner().invoke(main, list(map(str, command)))
    assert "--relabel" in first.stderr
    table = printed(run(*command, *advice(first.stderr, *sexes)))
    assert table["deaths"].tolist() == deaths[labels[1]]


# Blanks


def test_missing_as_zero_fills_a_populations_blanks_but_no_whole_group(write):
    people = {"single": DEATHS, "married": ["-", "", *DEATHS[2:]], "other": [":"] * 19}
    path = write("Population\n" + pd.DataFrame({"age": AGES, **people}).to_csv(index=False))
    table, notes = read(path, missing_as_zero=True)
    assert table.groupby("group")["person_years"].agg(list).to_dict() == {
        "single": DEATHS,
        "married": [0, 0, *DEATHS[2:]],
    }
    assert [note.kind for note in notes] == [Kind.LEFT_OUT]
    assert read(path)[0]["person_years"].isna().sum() == 2


def test_missing_as_zero_leaves_a_population_missing_where_some_died():
    frame = women().assign(person_years=women()["person_years"].mask(lambda x: x.index == 5))
    with pytest.raises(ap.InputError, match="the value is missing"):
        read(frame, missing_as_zero=True)


def who_deaths(causes, edition=104):
    """Every second cause has no numbers at all, as where small counts are withheld."""
    header = ["Country", "Year", "List", "Cause", "Sex", "Frmat"]
    rows = [
        [4085, 2021, edition, cause, 1, "00", *([""] * 26 if i % 2 else [72, *[3] * 24, ""])]
        for i, cause in enumerate(causes)
    ]
    return lines([*header, *(f"Deaths{n}" for n in range(1, 27))], *rows)


def test_a_blank_total_does_not_end_the_table(write, monkeypatch):
    """Each end costs a search for the next table, and thousands of them took minutes."""
    searches, original = [], sections._SheetReader.next_start
    monkeypatch.setattr(
        sections._SheetReader, "next_start", lambda self: searches.append(1) or original(self)
    )
    table, _ = read(write(who_deaths([f"C{number:03d}" for number in range(40)])))
    assert table["deaths"].sum() == 20 * 72 and not searches


def test_looking_ahead_turns_each_row_into_text_once(write, monkeypatch):
    counts, original = [], grid._lines_of
    monkeypatch.setattr(grid, "_lines_of", lambda x: counts.append(len(x[0])) or original(x))
    text = "".join(f"District {number}\n{CLEAN}\n" for number in range(30))
    assert len(read(write(text))[0]) == 30 * len(women())
    assert sum(counts) <= text.count("\n")


@pytest.mark.parametrize(
    ("edition", "label"), [(104, "A000"), ("10M", "A000"), ("08A", "All causes")]
)
def test_whos_code_for_all_causes_depends_on_the_list(write, edition, label):
    assert set(read(write(who_deaths(["A000"], edition)))[0]["cause"]) == {label}


# Options that cannot bear on a file


@pytest.fixture
def saved(tmp_path):
    def save(kind, frame=None):
        frame, path = women() if frame is None else frame, tmp_path / f"table.{kind}"
        if kind == "xlsx":
            book = Workbook()
            for row in [frame.columns, *frame.to_numpy()]:
                book.active.append(list(row))
            book.save(path)
        elif kind == "dta":
            frame.to_stata(path, write_index=False)
        elif kind != "frame":
            getattr(frame, f"to_{kind}")(path, index=False)
        return frame if kind == "frame" else path

    return save


def by_age(source, **options):
    return len(ap.read(source, quiet=True, **options))


def as_one_sheet(source, **options):
    with open_sheet(source, bool, **options) as sheet:
        return sum(len(rows) for rows, _ in sheet.body(1))


def as_variables(source, **options):
    return len(read_variables(source, lambda headings: headings, **options).rows)


def flags_named(notes):
    return [note.text.split()[0] for note in notes if note.kind is Kind.NO_EFFECT]


@pytest.mark.parametrize("reader", [by_age, as_one_sheet, as_variables])
@pytest.mark.parametrize(
    ("kind", "named"),
    [
        ("csv", {"--sheet"}),
        ("xlsx", {"--encoding", "--delimiter"}),
        ("parquet", {"--sheet", "--encoding", "--delimiter"}),
        ("dta", {"--sheet", "--encoding", "--delimiter"}),
        ("frame", {"--sheet", "--encoding", "--delimiter"}),
    ],
)
def test_an_option_that_cannot_bear_on_the_file_is_named(saved, reader, kind, named):
    with held_notes() as notes:
        assert reader(saved(kind), sheet="Sheet", encoding="utf-8", delimiter=",") == len(women())
    assert sorted(flags_named(notes)) == sorted(named)


def test_a_range_is_named_where_a_file_is_read_by_its_variables(saved):
    with held_notes() as notes:
        as_variables(saved("dta"), range="A1:C5")
    assert flags_named(notes) == ["--range"]


@pytest.mark.parametrize(
    ("kind", "sheet", "named"),
    [
        ("xlsx", "Sheet", []),
        ("xlsx", "table.csv:Sheet", ["--sheet"]),
        ("parquet", "Sheet", ["--sheet"]),
    ],
)
def test_an_option_need_bear_on_only_one_of_two_files(saved, kind, sheet, named):
    files = saved("csv", women()[["age", "deaths"]]), saved(kind, women()[["age", "person_years"]])
    with held_notes() as notes:
        ap.read(*files, sheet=sheet, delimiter=",", quiet=True)
    assert flags_named(notes) == named


@pytest.mark.parametrize("reader", [as_one_sheet, as_variables])
@pytest.mark.parametrize("kind", ["csv", "dta"])
def test_a_selected_label_that_no_row_has_is_named_or_refused(saved, reader, kind):
    source = saved(kind, pd.DataFrame({"site": ["Lake", "Hill", "Hill"], "year": [1, 1, 2]}))
    with held_notes() as notes:
        assert reader(source, where={"year": 2, "site": ["Lake", "Hill", "Cost"]}) == 1
    assert [note.text for note in notes] == [
        "--where site=Cost had no effect: no row has that label"
    ]
    with pytest.raises(ap.InputError, match="no row has site = Cost"):
        reader(source, where={"site": "Cost"})
    with pytest.raises(ap.InputError, match="no row has site = Lake, year = 2"):
        reader(source, where={"site": "Lake", "year": 2})


def test_records_name_a_label_and_an_option_once(run):
    path = EXAMPLES / "simulated-records.csv"
    site = pd.read_csv(path)["site"][0]
    options = ("--where", f"site={site}", "--where", "site=Nowhere", "--sheet", "Data")
    said = run("lifetable", path, *options, "--indicators").stderr
    assert said.count("site=Nowhere had no effect") == said.count("--sheet had no effect") == 1
