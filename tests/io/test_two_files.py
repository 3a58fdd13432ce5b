"""Deaths and people that come apart, and do not match."""

import csv
import io
import shlex
from functools import cache

import numpy as np
import pandas as pd
import pytest
from helpers import FIXTURES
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import agepattern as ap
from agepattern.core.notes import held_notes

FOLDER = FIXTURES / "counts"
CASES = list(csv.DictReader(io.StringIO((FOLDER / "EXPECTED.csv").read_text("utf-8"))))
DEATHS, PEOPLE = (pd.read_csv(FOLDER / f"{name}.csv") for name in ("deaths", "population"))
WOMEN, THEIR_PEOPLE = (x[x["sex"] == "female"].drop(columns="sex") for x in (DEATHS, PEOPLE))
SMALL = pd.read_csv(FOLDER / "small-stock.csv").drop(columns="sex")


def by_area(frame, sizes=(("Lake", 1), ("Hill", 2), ("Shore", 4))):
    count = frame.columns[-1]
    areas = [frame.assign(district=name, **{count: size * frame[count]}) for name, size in sizes]
    return pd.concat(areas, ignore_index=True)[["district", *frame.columns]]


def text(frame, title=""):
    return io.StringIO(f"{title}\n{frame.to_csv(index=False)}")


def read(*sources, **options):
    """The table, and all that the reader said."""
    with held_notes() as notes:
        table = ap.read(*sources, quiet=True, **options)
    return table, " ".join([*map(str, notes), table.attrs["understood"]])


@pytest.mark.parametrize("case", CASES, ids=lambda case: f"{case['file']} {case['options']}")
def test_each_case_is_right_or_its_refusal_leads_there(case, run, monkeypatch):
    monkeypatch.chdir(FOLDER)
    arguments = [case["file"], *filter(None, [case["file2"]]), *shlex.split(case["options"])]
    if (
        case["file"] in ("areas-across.csv", "sex-misspelt.xlsx", "label-mistyped.csv")
        and (case["also_right"])
    ):
        refusal = run("lifetable", *arguments, status=2).stderr.splitlines()[-1]
        option, value = shlex.split(refusal[refusal.index(" --") :].partition(",")[0])[:2]
        arguments += [option, value]
    found = pd.read_csv(io.StringIO(run("lifetable", *arguments, "--indicators").stdout))
    assert found["e0"].tolist() == pytest.approx([float(case["e0"])], abs=0.05)


@cache
def smoothed_without_faults():
    return ap.smooth(ap.read(by_area(DEATHS), by_area(PEOPLE), quiet=True), indicators=True)


@settings(max_examples=25)
@given(
    st.sampled_from(["blank", "mark", "total", "causes"]),
    st.booleans(),
    st.integers(0, 37),
    st.randoms(),
)
def test_a_fault_in_one_group_changes_no_other(fault, in_deaths, row, random):
    sides = [by_area(DEATHS), by_area(PEOPLE)]
    clean = smoothed_without_faults()
    side = 0 if in_deaths or fault == "causes" else 1
    frame, count = sides[side], sides[side].columns[-1]
    is_hill = frame["district"] == "Hill"
    if fault == "total":
        totals = frame[is_hill].groupby(["district", "sex"], as_index=False)[count].sum()
        frame = pd.concat([frame, totals.assign(age="Total")])
    elif fault == "causes":
        injuries = frame[is_hill].assign(cause="injury", deaths=frame["deaths"] // 4)
        rest = frame["deaths"] - injuries["deaths"].reindex(frame.index, fill_value=0)
        frame = pd.concat([frame.assign(cause="other causes", deaths=rest), injuries])
    else:
        is_lost = is_hill if fault == "blank" else frame.index == frame.index[is_hill][row]
        frame = frame.assign(
            **{count: frame[count].astype(str).mask(is_lost, random.choice([":", "..", "NA"]))}
        )
    sides[side] = frame.sample(frac=1, random_state=random.randrange(99))
    found = ap.smooth(ap.read(*map(text, sides), gaps=True, quiet=True), indicators=True)
    others = [x[x["district"] != "Hill"].reset_index(drop=True) for x in (found, clean)]
    assert_frame_equal(*others)


def test_changing_any_number_changes_the_result_or_is_told():
    """Each cell is used, is a key, is a total that is checked, or is named as left out."""
    lines = [["Deaths and population"], ["year", "age", "deaths", "population", "weight", ""]]
    both = WOMEN.merge(THEIR_PEOPLE)
    lines += [[2019, *row, 3 + i, ""] for i, row in enumerate(both.to_numpy().tolist())]
    lines += [[2019, "Total", *both[["deaths", "population"]].sum(), "", ""]]

    def outcome(lines):
        stream = io.StringIO()
        csv.writer(stream, delimiter=";").writerows(lines)
        try:
            table, said = read(io.StringIO(stream.getvalue()))
        except ap.InputError as error:
            return str(error)
        return table.to_csv() + said

    clean = outcome(lines)
    assert "ignored 'weight'" in clean
    for i in (2, 9, len(lines) - 2, len(lines) - 1):
        for j in (2, 3, 5) if lines[i][1] == "Total" else (0, 2, 3, 5):
            changed = [list(line) for line in lines]
            changed[i][j] = 2 * (changed[i][j] or 7)
            assert outcome(changed) != clean, (i, j)


def test_a_key_never_becomes_a_measure():
    people = THEIR_PEOPLE.assign(population=":", edition=2020).rename(columns={"population": "x1"})
    with pytest.raises(ap.InputError):
        ap.life_table(ap.read(text(WOMEN), text(people, "Population")))
    flat = THEIR_PEOPLE.assign(population=2020).rename(columns={"population": "value"})
    with pytest.raises(ap.InputError, match="the same at every age"):
        ap.read(text(WOMEN), text(flat, "Population"))


def test_one_row_is_no_schedule():
    counts = by_area(WOMEN).merge(by_area(THEIR_PEOPLE))
    with pytest.raises(ap.InputError, match=r"one row \(Zzz\) is no schedule"):
        ap.read(counts.assign(district=counts["district"].mask(counts.index == 0, "Zzz")))


@pytest.mark.parametrize("total", [True, False])
@pytest.mark.parametrize("divided", [0, 1])
def test_areas_are_never_put_beside_one_area_on_a_guess(total, divided):
    sides = [WOMEN, THEIR_PEOPLE]
    sizes = [("Lake", 1), ("Hill", 2), *[("Total", 3)] * total]
    sides[divided] = by_area(sides[divided], sizes)
    with pytest.raises(ap.InputError, match="divided by district.*--location.*--pool district"):
        ap.read(*sides)
    assert_allclose(ap.read(*sides, location="Lake")["deaths"], WOMEN["deaths"])
    pooled = ap.read(*sides, pool="district")
    assert_allclose(
        pooled[["deaths", "person_years"][divided]], 3 * (WOMEN, THEIR_PEOPLE)[divided].iloc[:, -1]
    )


def test_a_population_whose_title_names_another_area_is_refused():
    with pytest.raises(ap.InputError, match="names 'Hill', and not 'Lake'"):
        ap.read(by_area(WOMEN), text(THEIR_PEOPLE, "Population of Hill"), location="Lake")


def test_two_named_places_are_not_taken_for_one():
    deaths, people = WOMEN.assign(geo="Lake"), THEIR_PEOPLE.assign(state="Hill")
    with pytest.raises(ap.InputError, match="--relabel Hill=Lake"):
        ap.read(deaths, people)


def test_a_population_that_cannot_be_read_is_not_swapped_for_another(tmp_path):
    broken = THEIR_PEOPLE.astype(str).replace("5-9", "children")
    sheets = {"Deaths": WOMEN, "Population 1 January": THEIR_PEOPLE, "Mid-year population": broken}
    with pd.ExcelWriter(path := tmp_path / "book.xlsx") as book:
        for name, frame in sheets.items():
            frame.to_excel(book, sheet_name=name, index=False)
    with pytest.raises(ap.InputError, match="'Mid-year population' and 'Population 1 January'"):
        ap.read(path)
    assert len(ap.read(path, sheet=list(sheets)[:2])) == len(WOMEN)


def test_areas_match_by_code_or_by_name_and_the_rest_are_named():
    deaths = by_area(WOMEN).replace({"Lake": "01 Lake", "Hill": "02 Hill", "Shore": "03 Shore"})
    people = by_area(THEIR_PEOPLE).replace({"Lake": "LAKE", "Hill": "2", "Shore": "Shoore"})
    table, said = read(deaths, people)
    assert table["district"].unique().tolist() == ["01 Lake", "02 Hill"]
    assert f"03 Shore, with {4 * WOMEN['deaths'].sum():,} deaths" in said


@pytest.mark.parametrize(
    ("title", "labels"),
    [
        ("Population on 1 January", [2019, 2020]),
        ("Bevölkerung am 31.12.", [2018, 2019]),
        ("Population", ["2019-01-01", "2020-01-01"]),
        ("Población", ["1 de enero de 2019", "31 de diciembre de 2019"]),
    ],
)
@pytest.mark.parametrize("across", [False, True])
def test_the_two_ends_of_a_year_are_averaged(title, labels, across):
    ends = [
        THEIR_PEOPLE.assign(year=x, population=THEIR_PEOPLE["population"] * n)
        for x, n in zip(labels, (1, 3), strict=True)
    ]
    people = pd.concat(ends)
    if across:
        people = people.pivot(index="age", columns="year", values="population").reset_index()
    table, _ = read(WOMEN.assign(year=2019), text(people, title), period=2019)
    assert_allclose(table["person_years"], 2 * THEIR_PEOPLE["population"])
    table, said = read(WOMEN.assign(year=2019), text(ends[1], title))
    assert "known only at the end of 2019" in said


def test_dated_populations_in_the_same_file_as_the_deaths():
    people = THEIR_PEOPLE["population"].to_numpy()
    headings = {"Population 1 Jan 2019": people, "Population 1 Jan 2020": 3 * people}
    table = ap.read(WOMEN.rename(columns={"deaths": "Deaths 2019"}).assign(**headings))
    assert_allclose(table["person_years"], 2 * people)


def test_deaths_of_several_years_have_the_people_of_each():
    people = pd.concat(THEIR_PEOPLE.assign(year=year) for year in (2019, 2020, 2021))
    summed, _ = read(WOMEN.assign(period="2019-2021"), people)
    pooled, _ = read(
        pd.concat(WOMEN.assign(year=year) for year in (2019, 2020, 2021)), THEIR_PEOPLE, pool="year"
    )
    for table in (summed, pooled):
        assert_allclose(table["person_years"], 3 * THEIR_PEOPLE["population"])


def test_months_are_summed_to_a_year_and_some_months_are_refused():
    months = [WOMEN.assign(time=f"2019M{month:02}") for month in range(1, 13)]
    people = THEIR_PEOPLE.assign(year=2019)
    assert_allclose(ap.read(pd.concat(months), people)["deaths"], 12 * WOMEN["deaths"])
    with pytest.raises(ap.InputError, match="parts of a year"):
        ap.read(pd.concat(months[:7]), people)


def test_the_year_of_registration_is_summed_over():
    deaths = pd.concat(
        WOMEN.assign(**{"year of registration": x, "year": 2019}) for x in (2019, 2020)
    )
    assert_allclose(
        ap.read(deaths, THEIR_PEOPLE.assign(year=2019), period=2019)["deaths"], 2 * WOMEN["deaths"]
    )


@pytest.mark.parametrize(
    "labels",
    [
        ["0-6 days", "7-27 days", "28-364 days"],
        ["Under 1 week", "1-3 weeks", "4 weeks to under 1 year"],
        ["Early neonatal", "Late neonatal", "Post-neonatal"],
        ["<28 days", "1-5 months", "6-11 months"],
    ],
)
def test_infancy_is_summed_and_a_subtotal_is_not(labels):
    parts = pd.DataFrame({"age": [*labels, "0-27 days"], "deaths": [20, 18, 10, 38]})
    deaths = pd.concat([parts[: 3 if labels[0] == "<28 days" else 4], WOMEN[1:]])
    assert_allclose(ap.read(deaths, THEIR_PEOPLE)["deaths"], WOMEN["deaths"])
    with pytest.raises(ap.InputError, match="whole first year"):
        ap.read(deaths[deaths["age"] != labels[2]], THEIR_PEOPLE)


@pytest.mark.parametrize("lost", [["40-44"], ["0", "1-4", "5-9", "10-14"], ["80-84", "85+"]])
def test_an_absent_age_is_no_zero_where_many_would_have_died(lost):
    deaths = WOMEN[~WOMEN["age"].isin(lost)]
    for small in (deaths, deaths.assign(deaths=deaths["deaths"].mask(deaths["age"] == "20-24", 1))):
        with pytest.raises(ap.InputError, match="missing.*--missing-as-zero"):
            ap.read(small, THEIR_PEOPLE)
    assert (ap.read(deaths, THEIR_PEOPLE, missing_as_zero=True)["deaths"] == 0).sum() == len(lost)


def small_deaths():
    return np.rint(WOMEN["deaths"].to_numpy() / 30).astype(int)


@pytest.mark.parametrize(("mark", "most"), [("<5", 4), ("1-4", 4), ("*", 5), ("[c]", 5), ("≤4", 4)])
def test_smooth_uses_a_suppressed_range_and_lifetable_explains(mark, most):
    deaths = small_deaths()  # the least that is shown is 6, so a star may hide up to 5
    is_hidden = (deaths > 0) & (deaths < 5)
    counts = SMALL.assign(deaths=np.where(is_hidden, mark, deaths))
    table = ap.read(counts)
    assert_allclose((table["deaths"] + table["suppressed_at_most"])[is_hidden], most)
    assert_frame_equal(ap.read(text(table)), table, check_flags=False)
    for source in (counts, table):
        with pytest.raises(ap.InputError, match="suppressed.*between 1 and [45].*smooth"):
            ap.life_table(source)
    widths = {}
    for name, source in {
        "known": SMALL.assign(deaths=deaths),
        "range": counts,
        "blank": counts.replace({"deaths": mark}, ""),
    }.items():
        mx = ap.smooth(source, "female", level=0.95)
        widths[name] = np.log(mx["mx_upper"] / mx["mx_lower"])[is_hidden].mean()
    assert widths["range"] < 0.95 * widths["blank"]


def test_a_range_says_the_same_about_the_rate_as_its_exact_likelihood():
    from scipy.stats import poisson

    from agepattern.smoothing.ranges import moments

    def log_likelihood(log_mean):
        return np.log(poisson.cdf(4, np.exp(log_mean)) - poisson.cdf(0, np.exp(log_mean)))

    mean, step = np.array([0.3, 2.0, 9.0]), 1e-3
    low, at, high = (log_likelihood(np.log(mean) + x) for x in (-step, 0, step))
    expected, variance = moments(mean, np.ones(3), np.full(3, 4.0))
    assert_allclose(expected - mean, (high - low) / (2 * step), atol=1e-4)
    assert_allclose(variance - mean, (high - 2 * at + low) / step**2, atol=1e-4)


def test_a_dash_among_many_deaths_needs_a_total():
    deaths = WOMEN.astype(str).replace("1147", "-")
    with pytest.raises(ap.InputError, match="missing"):
        ap.read(deaths, THEIR_PEOPLE)
    total = pd.DataFrame({"age": ["Total"], "deaths": [WOMEN["deaths"].sum() - 1147]})
    assert 0 in ap.read(pd.concat([deaths, total]), THEIR_PEOPLE)["deaths"].tolist()


def test_the_last_age_is_settled_once_for_a_table():
    ages = np.arange(85)
    rates = 5e-5 * np.exp(0.088 * ages)
    area = pd.DataFrame({"age": ages, "population": 1000.0, "deaths": np.ceil(1000 * rates)})
    odd = area.assign(population=np.where(ages == 84, 1400, 1000))  # by itself, it would seem open
    counts = pd.concat(
        x.assign(area=name) for name, x in zip("abcd", [area] * 3 + [odd], strict=True)
    )
    assert ap.read(counts).groupby("area")["age"].last().unique().tolist() == ["84-84"]


def test_rates_that_stop_at_89_get_a_warning():
    rates = pd.DataFrame({"age": range(91), "mx": 5e-5 * np.exp(0.088 * np.arange(91))})
    assert "--last-age closed" in read(rates[:90])[1]
    assert "--last-age" not in read(rates)[1]


def test_deaths_or_people_alone_are_read_and_give_the_same_later():
    deaths = pd.concat([DEATHS, pd.DataFrame({"sex": ["male"], "age": "Not stated", "deaths": 9})])
    alone = ap.read(deaths), ap.read(PEOPLE)
    assert alone[0]["deaths"].sum() == deaths["deaths"].sum()
    assert_frame_equal(ap.read(*map(text, alone)), ap.read(deaths, PEOPLE))
    with pytest.raises(ap.InputError, match="no person_years"):
        ap.life_table(alone[0])


def across(headings, title=""):
    """The deaths in one row after an area's code, with a total before each sex's ages."""
    cells = {"Code": "05", "Area": "Lake"}
    for sex, own in DEATHS.groupby("sex"):
        cells[headings(sex, "Total")] = own["deaths"].sum()
        cells |= dict(zip((headings(sex, age) for age in own["age"]), own["deaths"], strict=True))
    return text(pd.DataFrame([cells]), title).getvalue().lstrip()


@pytest.mark.parametrize(
    ("headings", "title"),
    [
        (lambda sex, age: f"deaths;{age};{sex};[persons]", ""),
        (lambda sex, age: f"Deaths!!{sex}!!{age}", ""),
        (lambda sex, age: f"Total {sex}" if age == "Total" else f"{sex}_{age}", "Deaths"),
    ],
)
def test_headings_that_hold_both_the_sex_and_the_age(headings, title):
    table, said = read(io.StringIO(across(headings, title)), sex="female")
    assert table["deaths"].tolist() == WOMEN["deaths"].tolist()
    assert "checked 1 total" in said


def test_the_d_of_an_elided_word_is_not_deaths():
    wide = PEOPLE.pivot(index="age", columns="sex", values=PEOPLE.columns[-1]).reset_index()
    wide.columns = ["Âge", "Nombre de femmes", "Nombre d'hommes"]
    table, _ = read(text(wide, "Population par sexe et âge"))
    assert table["person_years"].sum() == PEOPLE.iloc[:, -1].sum()


def test_first_quarters_across_the_columns_are_the_ends_of_a_year():
    people = THEIR_PEOPLE.iloc[:, -1]
    wide = THEIR_PEOPLE[["age"]].assign(**{"2019Q1": people, "2020Q1": 3 * people})
    table, _ = read(WOMEN.assign(year=2019), text(wide, "Population"), period=2019)
    assert table["person_years"].sum() == pytest.approx(2 * people.sum())


def test_deaths_of_which_half_are_zero_are_not_taken_for_shares():
    ages = DEATHS["age"].unique()[:18]
    deaths = pd.DataFrame({"Age": ages, "Men": range(1, 19), "Women": [0] * 9 + [1] * 9})
    table, _ = read(text(deaths, "Deaths"))
    assert table.groupby("sex")["deaths"].sum().to_dict() == {"male": 171, "female": 9}


def by_sex(frame, top=None, foot=None):
    """Lines of age and count for each sex, with a line of their total above or below."""
    lines = []
    for sex, own in frame.groupby("sex"):
        count = own.iloc[:, -1]
        rows = [f"{age},{n}" for age, n in zip(own["age"], count, strict=True)]
        total = f"{(top or foot).format(sex.title())},{count.sum()}"
        lines += [total, *rows] if top else [f"{sex.title()}s,", *rows, total]
    return lines


def beside_the_total(frame):
    lines = by_sex(frame, top="{},Total")
    return [line if ",Total," in line else f",{line}" for line in lines]


def numbered_columns(frame):
    cells = "1_variable_code;1_variable_label;1_variable_attribute_code;1_variable_attribute_label"
    header = f"statistics_code;time_label;time;{cells};{cells.replace('1', '2')};value;"
    return [f"{header}value_unit;value_variable_label;value_q"] + [
        f"12613;Jahr;2021;GES;Geschlecht;{sex[0]};{sex};ALT;Altersjahre;A{age};{age};{n};Anzahl;"
        "Gestorbene;e"
        for sex, age, n in frame[["sex", "age", "deaths"]].to_numpy()
    ]


def with_odd_rows(frame):
    """Marks before the first age, and summaries after the last."""
    lines = ["gender,age,deaths"]
    for sex, own in frame.groupby("sex"):
        lines += [f"{sex},UNK,0", f"{sex},TOTAL,:"]
        lines += own[["sex", "age", "deaths"]].to_csv(index=False, header=False).splitlines()
        lines += [f"{sex},Median age,71.5"]
    return lines


@pytest.mark.parametrize(
    "lines",
    [
        lambda x: ["Deaths", "Age,Number", *by_sex(x, top="Total {} Deaths")],
        lambda x: ["Deaths", "Age,Number", *by_sex(x, foot="Total {}s")],
        lambda x: ["Deaths", ",,Number", *beside_the_total(x)],
        numbered_columns,
        with_odd_rows,
    ],
    ids=["total on top", "total at the foot", "sex beside the total", "GENESIS", "odd rows"],
)
def test_each_sex_keeps_its_own_deaths(lines):
    table, said = read(io.StringIO("\n".join(lines(DEATHS))))
    assert dict(table.groupby("sex")["deaths"].sum()) == dict(DEATHS.groupby("sex")["deaths"].sum())
    assert "not used" not in said


def test_a_second_file_is_used_or_is_said_not_to_be():
    rounded = WOMEN.assign(mx=(WOMEN["deaths"] / THEIR_PEOPLE.iloc[:, -1]).round(3))
    people = THEIR_PEOPLE.set_axis([*THEIR_PEOPLE.columns[:-1], "VALUE"], axis=1)
    table, _ = read(text(rounded), text(people))
    assert table["person_years"].tolist() == people["VALUE"].tolist()
    elsewhere = by_area(THEIR_PEOPLE, [("Hill", 1)])
    _, said = read(text(rounded.assign(district="Lake")), text(elsewhere), location="Lake")
    assert "a file was not used" in said and "Hill" in said


def test_a_place_is_found_under_any_heading():
    people = by_area(THEIR_PEOPLE).rename(columns={"district": "NAME"}).assign(region=2)
    table, _ = read(text(by_area(WOMEN)), text(people), location="Hill")
    assert table["person_years"].sum() == 2 * THEIR_PEOPLE.iloc[:, -1].sum()
