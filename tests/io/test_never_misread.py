"""What the reader must say or refuse, so that no table is taken for another."""

import io
import re
import shlex

import numpy as np
import pandas as pd
import pytest
from helpers import FIXTURES, women
from layouts import known_table
from numpy.testing import assert_allclose

import agepattern as ap
from agepattern.ages import Ages
from agepattern.io.writer import write_table

SINGLE = known_table("female", "2020", Ages.single(100))
ABRIDGED = known_table("female", "2020", Ages.abridged(85))
MEN = known_table("male", "2020", Ages.abridged(85))
COUNTS = ["age", "deaths", "person_years"]


def text(table, columns=None, **names):
    return table[columns or list(table)].rename(columns=names).to_csv(index=False)


def e0(source, *more, **options):
    return ap.life_table(ap.read(source, *more, **options))["ex"][0]


def side_by_side(upper):
    both = pd.concat([MEN[["age", "mx", "lx"]], ABRIDGED[["age", "mx", "lx"]]], axis=1)
    return upper + both.to_csv(index=False)


@pytest.mark.parametrize("upper", ["Males,,,Females,,\n", ",Males,,,Females,\n", ",,M,,,F\n"])
@pytest.mark.parametrize("options", [{}, {"columns": {"mx": "mx"}}, {"measure": "lx"}])
def test_each_block_keeps_its_own_sex(upper, options, write):
    table = ap.read(write(side_by_side(upper)), sex="female", **options)
    measure = options.get("measure", "mx")
    assert_allclose(table[measure], ABRIDGED[measure])


def test_blocks_that_nothing_tells_apart_are_refused_and_range_picks_one(write):
    path = write(side_by_side(""))
    with pytest.raises(ap.InputError, match="--range"):
        ap.read(path)
    assert_allclose(ap.read(path, range="D:F")["mx"], ABRIDGED["mx"])
    assert_allclose(ap.read(path, range="A1:B6")["mx"], MEN["mx"][:5])


@pytest.mark.parametrize("title", ["Life table, males", "Tábua de vida - Homens", "Sex:,Male"])
def test_a_file_of_men_is_not_read_as_women(title, write):
    path = write(f"{title}\n" + text(MEN, ["age", "mx"]))
    with pytest.raises(ap.InputError, match="sex: male"):
        ap.read(path, sex="female")
    with pytest.raises(ap.InputError, match="male, not female"):
        ap.life_table(ap.read(path), "female")
    assert e0(path) == pytest.approx(MEN["ex"][0], abs=1e-9)


def test_a_footnote_between_pages_does_not_change_the_sex(write):
    pages = [text(part, ["age", "mx"]) for part in (MEN[:10], MEN[10:])]
    path = write("Males\n" + "Rates for women are in the next table\n".join(pages))
    assert_allclose(ap.read(path, sex="male")["mx"], MEN["mx"])


def test_measure_qx_never_reads_mx(write):
    for content in (
        text(MEN, ["age", "mx"]),
        "Death rates, m(x)\n" + text(MEN, ["age", "mx"], mx="2020"),
    ):
        with pytest.raises(ap.InputError, match="no column of qx"):
            ap.read(write(content), measure="qx")


@pytest.mark.parametrize("unit", [100, 1000, 100_000])
@pytest.mark.parametrize("witness", ["ex", "lx"])
def test_the_table_settles_an_unstated_unit(unit, witness):
    table = ap.read(ABRIDGED[["age", witness]].assign(mx=unit * ABRIDGED["mx"]))
    assert_allclose(table["mx"], ABRIDGED["mx"])
    assert f"mx per {unit:,}" in table.attrs["understood"]


def test_a_rate_that_is_a_probability(write):
    path = write(text(ABRIDGED, ["age", "qx", "ex"], qx="Mortality rate"))
    assert_allclose(ap.read(path)["qx"], ABRIDGED["qx"])


def test_deaths_that_are_dx_are_not_counts(write):
    path = write(text(SINGLE, ["age", "qx", "lx", "dx", "Lx"], dx="Deaths", Lx="Person-years"))
    assert list(ap.read(path)) == ["age", "qx"]


def test_ax_as_a_share_of_the_interval():
    shares = ABRIDGED[["age", "mx", "ex"]].assign(ax=ABRIDGED["ax"] / ABRIDGED["n"])
    assert_allclose(ap.read(shares)["ax"][:-1], ABRIDGED["ax"][:-1])


def test_edited_rates_are_used_and_both_figures_are_given():
    edited = ABRIDGED[["age", "mx", "qx", "lx", "ex"]].assign(mx=1.5 * ABRIDGED["mx"])
    with pytest.warns(ap.AgePatternWarning, match=f"but {ABRIDGED['ex'][0]:.2f} by the file's own"):
        assert_allclose(ap.read(edited)["mx"], edited["mx"])


def test_a_crude_rate_checks_the_counts():
    table = ABRIDGED[COUNTS].assign(**{"Crude Rate": 3e5 * ABRIDGED["mx"]})
    with pytest.warns(ap.AgePatternWarning, match="the file's own 'Crude Rate'"):
        ap.read(table)


def test_a_worded_column_far_from_the_tables_ex_is_refused_with_a_flag_that_works(write, run):
    path = write(text(ABRIDGED.assign(mx=3 * ABRIDGED["mx"]), ["age", "mx", "ex"], mx="Death rate"))
    flag = re.search(r"--column .*", run("read", path, status=2).stderr)[0]
    assert "by the file's own" in run("read", path, *shlex.split(flag)).stderr


def test_unused_numbers_are_named(write):
    table = ap.read(ABRIDGED[["age", "mx", "Tx"]].assign(other=np.arange(19) / 7))
    assert "not used: 'Tx'; ignored 'other'" in table.attrs["understood"]
    path = write(text(ABRIDGED, ["age", "mx"]) + "\nRegion,Share\nNorth,0.4\nSouth,0.6\n")
    with pytest.warns(ap.AgePatternWarning, match="rows 23 to 24 have no age"):
        ap.read(path)


@pytest.mark.parametrize("row", [0, 1, 18])
def test_a_row_whose_age_we_cannot_read_is_never_dropped(row, write):
    table = ABRIDGED[COUNTS].assign(year=2020).iloc[:, [3, 0, 1, 2]]
    table.loc[row, "age"] = "other people"
    with pytest.raises(ap.InputError, match="'other people' is not an age"):
        ap.read(write(text(table)))


@pytest.mark.parametrize("last", ["84 years", "[84,85)", "84-84", "84 Jahre"])
def test_a_single_last_year_is_closed(last):
    table = SINGLE[["age", "mx"]][:85].assign(age=[*SINGLE["age"][:84], last])
    with pytest.warns(ap.AgePatternWarning, match="no rate for ages 85"):
        assert e0(table) == pytest.approx(SINGLE["ex"][0], abs=0.5)
    assert ap.read(table, last_age="open")["age"].iloc[-1] == "84+"


def test_a_bare_last_age_is_open_unless_the_file_shows_otherwise():
    cut = SINGLE[:85]
    assert ap.read(cut[["age", "mx"]])["age"].iloc[-1] == "84+"
    assert ap.read(cut[["age", "mx"]], last_age="closed")["age"].iloc[-1] == "84-84"
    with pytest.warns(ap.AgePatternWarning, match="continues the run.*--last-age open"):
        assert ap.read(cut[COUNTS])["age"].iloc[-1] == "84-84"
    summed = SINGLE[COUNTS[1:]].groupby(np.minimum(SINGLE.index, 84)).sum().rename_axis("age")
    assert ap.read(summed)["age"].iloc[-1] == "84+"
    for basis in ("mx", "qx", "lx"):
        assert e0(cut[["age", basis, "ex"]], sex="female") == pytest.approx(
            SINGLE["ex"][0], abs=0.02
        )


def test_deaths_without_a_population_at_the_oldest_ages():
    table = SINGLE[COUNTS].assign(person_years=SINGLE["person_years"].where(SINGLE.index < 85))
    lost = SINGLE["deaths"][85:].sum()
    with pytest.warns(ap.AgePatternWarning, match=f"no population from age 85, so {lost:,.0f}"):
        assert ap.read(table)["age"].iloc[-1] == "84-84"
    table.loc[85, "person_years"] = SINGLE["person_years"][85:].sum()
    with pytest.warns(ap.AgePatternWarning, match="include everyone older"):
        assert ap.read(table).iloc[-1].tolist()[:2] == ["85+", lost]


def test_counts_on_different_grids_are_summed_to_the_shared_ages(write):
    people = write(
        "Population\n" + text(SINGLE, ["age", "person_years"], person_years="Women"), "p"
    )
    table = ap.read(ABRIDGED[["age", "deaths"]], people)
    assert table["age"].tolist() == ABRIDGED["age"].tolist()
    assert table["person_years"].iloc[[1, -1]].tolist() == [
        SINGLE["person_years"][1:5].sum(),
        SINGLE["person_years"][85:].sum(),
    ]


def test_an_open_group_that_only_some_years_use():
    fine = known_table("female", "2020", Ages.abridged(95))[COUNTS]
    rows = [ABRIDGED[COUNTS], fine[-3:].assign(deaths=np.nan, person_years=np.nan)]
    early = pd.concat(rows).assign(year=1990)
    late = pd.concat([fine, ABRIDGED[COUNTS][-1:].assign(deaths=0, person_years=0)]).assign(
        year=2020
    )
    last = ap.read(pd.concat([early, late])).groupby("year")["age"].last()
    assert last.tolist() == ["85+", "95+"]


@pytest.mark.parametrize("other", ["SÃO TOMÉ", "São  Tomé", "Sa\u0303o Tome\u0301", "São\xa0Tomé"])
def test_spellings_of_a_label_are_one_group(other):
    table = women().assign(site=["São Tomé"] * 15 + [other] * 7)
    with pytest.warns(ap.AgePatternWarning, match="read as one group"):
        pd.testing.assert_frame_equal(ap.read(table), ap.read(women().assign(site="São Tomé")))


def test_alike_labels_with_whole_tables_stay_apart():
    with pytest.warns(ap.AgePatternWarning, match="kept apart"):
        assert ap.read(pd.concat(women().assign(site=x) for x in "aA"))["site"].nunique() == 2


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
@pytest.mark.parametrize("column", ["site", "village"])
def test_what_we_write_reads_back(suffix, column, tmp_path):
    names = ["-North", "=1+1", "'-quoted", "@home", "NA", "None", "'t Zand", "007"]
    table = ap.read(pd.concat(women().assign(**{column: name}) for name in names))
    assert set(table[column]) == set(names)
    write_table(table, tmp_path / f"out.{suffix}")
    pd.testing.assert_frame_equal(ap.read(tmp_path / f"out.{suffix}"), table)


def test_a_refusal_shows_where_the_reader_looked(run):
    content = "band,mx\n0,0.1\n2,0.01\n9,0.2\n"
    message = run("read", "-", stdin=content, status=2).stderr
    assert "A1:B4" in message
    flag = shlex.split(re.search(r"--column .*", message)[0])
    assert "9+,0.2" in run("read", "-", *flag, stdin=content).stdout


def test_read_prints_what_only_the_title_said(run):
    table = pd.read_csv(io.StringIO(run("read", FIXTURES / "layouts" / "folded.csv").stdout))
    assert list(table) == ["sex", "age", "mx"] and set(table["sex"]) == {"female"}


def test_sheets_named_by_letters_are_read_together(write):
    files = [
        write(text(table, ["age", "mx"]), f"tasas_{x}.csv")
        for table, x in ((MEN, "H"), (ABRIDGED, "M"))
    ]
    assert_allclose(ap.read(*files, sex="female")["mx"], ABRIDGED["mx"])


def test_a_column_of_which_male(write):
    table = pd.concat(
        [ABRIDGED[COUNTS[:2]], MEN["deaths"], ABRIDGED[COUNTS[2]], MEN[COUNTS[2]]], axis=1
    )
    header = ["Age", "Deaths", "of which male", "Population", "of which male"]
    found = ap.read(write(table.to_csv(index=False, header=header)), sex="male")
    assert_allclose(found[COUNTS[1:]], MEN[COUNTS[1:]])


def test_a_column_that_marks_women():
    table = pd.concat([MEN[COUNTS].assign(female=0), ABRIDGED[COUNTS].assign(female=1)])
    assert_allclose(ap.read(table, sex="female")["deaths"], ABRIDGED["deaths"])


@pytest.mark.parametrize("deaths_unit", [1, 1000])
def test_thousands_in_a_title(deaths_unit, write):
    table = MEN[COUNTS].assign(
        deaths=MEN["deaths"] / deaths_unit, person_years=MEN["person_years"] / 1000
    )
    path = write("Deaths and population (thousands)\n" + text(table, person_years="Population"))
    assert_allclose(ap.read(path)[COUNTS[1:]], MEN[COUNTS[1:]])


@pytest.mark.parametrize(
    ("title", "deaths"),
    [("", "Deaths 2019-2021"), ("Deaths in 2019-2021 and people in 2020\n", "Deaths")],
)
def test_deaths_of_several_years_beside_one_population(title, deaths, write):
    path = write(title + text(MEN, COUNTS, deaths=deaths, person_years="Population"))
    with pytest.warns(ap.AgePatternWarning, match="2019-2021 is more than one year"):
        ap.read(path)


def test_ages_across_with_a_total_and_a_column_for_each_sex(write):
    cells = [x for pair in zip(MEN["mx"], ABRIDGED["mx"], strict=True) for x in pair]
    lines = [
        ["Year", "Death rate at all ages", *(x for age in MEN["age"] for x in (age, ""))],
        ["", "", *["Male", "Female"] * len(MEN)],
        [2020, 0.01, *cells],
    ]
    table = ap.read(write("\n".join(",".join(map(str, line)) for line in lines)))
    assert_allclose(table["mx"], [*ABRIDGED["mx"], *MEN["mx"]])


@pytest.mark.parametrize("change", [lambda t: t.iloc[:, ::-1], lambda t: t.assign(Remarks="seen")])
def test_folded_panels_in_another_order_or_with_remarks(change, write):
    halves = [SINGLE[["age", "lx", "mx"]][rows].reset_index(drop=True) for rows in np.s_[:51, 51:]]
    path = write(change(pd.concat(halves, axis=1)).to_csv(index=False))
    assert_allclose(ap.read(path)["mx"], SINGLE["mx"])


@pytest.mark.parametrize("first", ["0,0", "1,2", "0,1", "1,1"])
def test_a_first_row_of_tiny_counts_is_not_a_numbering_of_the_columns(first, write):
    rows = f"age,deaths,person_years\n0,{first}\n1,1,9\n5,0,12\n10,2,30\n"
    assert ap.read(write(rows))["age"].tolist() == ["0", "1-4", "5-9", "10+"]


@pytest.mark.parametrize("labels", [["North", "South", "East"], [11, 12, 13]])
def test_areas_may_each_have_their_own_age_groups(labels):
    grids = [
        [*map(str, range(85)), "85+"],
        ["0-4", "5-14", "15-44", "45-64", "65+"],
        [*(f"{x}-{x + 9}" for x in range(10, 80, 10)), "80+"],
    ]
    rows = [(label, age, 9, 900) for label, ages in zip(labels, grids, strict=True) for age in ages]
    table = ap.read(pd.DataFrame(rows, columns=["district", "age", "deaths", "person_years"]))
    assert sorted(table.groupby("district").size()) == sorted(map(len, grids))
