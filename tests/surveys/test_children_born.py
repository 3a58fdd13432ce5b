"""Children ever born and dead: Manual X's example, and censuses made from known rates."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from surveys.made_up import JUNE_2020, NUMBERS, noted, said

import agepattern as ap
from agepattern.surveys.mothers import by_age_of_mothers, counts_of_children

MOTHERS = [f"{age}-{age + 4}" for age in range(15, 50, 5)]
YEAR = 1976.7


def panama():
    return ap.published("panama_1976_children").copy()


def estimated(table, **options):
    return ap.estimate("children-born", table, **{"year": YEAR} | options)


def sums(table, **options):
    return by_age_of_mothers(counts_of_children(table, (), **options)[0])


def test_panama_gives_the_manuals_values():
    """United Nations (1983), Manual X, chapter 3: both sexes, by the West coefficients."""
    own = estimated(panama(), method="trussell").drop_duplicates("mothers")
    assert own["mothers"].tolist() == MOTHERS
    assert own["indicator"].tolist() == ["q1", "q 0-1", "q 0-2", "q5", "q 0-9", "q 0-14", "q 0-19"]
    printed = [0.0766, 0.0514, 0.0652, 0.0718, 0.0967, 0.1088, 0.1309]
    assert_allclose(own["value"], printed, atol=1e-4)
    assert_allclose(YEAR - own["year"], [1.05, 2.37, 4.32, 6.64, 9.19, 11.92, 14.86], atol=0.01)


# Manual X, tables 47 and 48, for mothers of 30-34.
@pytest.mark.parametrize(
    ("family", "multiplier", "years_before"),
    [
        ("North", (1.2046, 0.3037, -0.5656), (2.0779, -1.7908, 9.4126)),
        ("South", (1.1905, 0.2631, -0.4487), (1.9399, -2.2739, 10.3876)),
        ("East", (1.1404, 0.1991, -0.3487), (1.9347, -2.6419, 10.8533)),
        ("West", (1.1720, 0.2341, -0.4272), (1.9991, -2.4261, 10.4282)),
    ],
)
def test_each_family_has_its_printed_coefficients(family, multiplier, years_before):
    born = np.array([100, 500, 1000, 1500, 1800, 2000, 2000])
    table = pd.DataFrame({"age": MOTHERS, "women": 400, "born": born, "dead": born // 10})
    found = estimated(table, method="trussell", family=family).query("mothers == '30-34'")
    (row,), ratios = found.itertuples(), [1, 0.2, 0.5]
    k = np.dot(multiplier, ratios)
    assert row.value == pytest.approx(0.1 * k)
    assert row.year == round(YEAR - np.dot(years_before, ratios), 3)
    # The binomial error, with its variance raised by half.
    assert row.se == pytest.approx(k * np.sqrt(1.5 * 0.1 * 0.9 / 1500))
    assert row.lower < row.value < row.upper


def dying_by(ages, q5, sex):
    """From the model's printed table, with infants' deaths at the mean age that it gives."""
    table = ap.model_life_table(sex=sex, q5=q5, single_years=True)
    later = np.interp(ages, range(len(table)), 1 - table["lx"] / 100_000)
    a0 = table["ax"][0]
    return np.where(ages < 1, table["qx"][0] * ages ** (a0 / (1 - a0)), later)


def census(q5, sex="both", mean_age=28.5, spread=7):
    """Under unchanging rates, with each group's mean time since its children's deaths."""
    step = 0.02
    since, mean = np.arange(step / 2, 38, step), mean_age - 12
    fertility = stats.gamma((mean / spread) ** 2, loc=12, scale=spread**2 / mean)
    dying = dying_by(since, q5, sex)
    deaths_at = np.diff(dying, prepend=0)
    time_dead = since * dying - np.cumsum(deaths_at * (since - step / 2))
    rows = []
    for first in range(15, 50, 5):
        at_birth = np.arange(first + 0.125, first + 5, 0.25)[:, None] - since
        births = (fertility.pdf(at_birth) * np.clip((50 - at_birth) / 12, 0, 1)).mean(0)
        rows.append([births.sum(), births @ dying, births @ time_dead / (births @ dying)])
    born, dead, lag = np.transpose(rows)
    table = pd.DataFrame({"sex": sex, "age": MOTHERS, "women": 1e5, "born": 1e4 * born})
    return table.assign(dead=1e4 * dead), lag


@pytest.mark.parametrize(
    ("q5", "sex"), [(0.004, "both"), (0.05, "female"), (0.15, "male"), (0.35, "both")]
)
def test_the_direct_calculation_finds_unchanging_mortality_and_when_the_children_died(q5, sex):
    table, lag = census(q5, sex)
    found = estimated(table)
    assert_allclose(found["value"], q5, rtol=0.003)
    assert_allclose(YEAR - found["year"], lag, atol=0.03)


@pytest.mark.parametrize(("mean_age", "spread"), [(25.5, 6.2), (31.5, 7), (28.5, 6), (29, 8)])
def test_it_learns_the_age_of_childbearing_from_the_parities(mean_age, spread):
    table, lag = census(0.1, mean_age=mean_age, spread=spread)
    found = estimated(table)
    assert_allclose(found["value"], 0.1, rtol=0.012)
    assert_allclose(YEAR - found["year"], lag, atol=0.45)


def test_parities_that_no_usual_curve_gives_do_not_run_away_with_the_dates():
    table, lag = census(0.1)
    table.loc[2, ["born", "dead"]] *= 0.85  # the women of 25-29 leave out children
    assert_allclose(YEAR - estimated(table)["year"], lag, atol=2.5)


@pytest.mark.parametrize("q5", [0.002, 0.45])
def test_mortality_beyond_the_models_usual_levels_is_followed(q5):
    assert_allclose(estimated(census(q5)[0])["value"][1:5], q5, rtol=0.05)


@pytest.mark.parametrize("family", ["west", "north", "south", "east"])
def test_trussells_regressions_come_near_the_truth_that_they_stand_in_for(family):
    table, lag = census(0.12, "female")
    found = estimated(table, method="trussell", family=family)
    under_five = found.query("indicator == 'q5'")
    assert_allclose(under_five["value"][1:], 0.12, rtol=0.06)
    assert_allclose(YEAR - under_five["year"][:5], lag[:5], rtol=0.2)
    # Each q(x) and its q5 are of one model table.
    for mothers, age in (("15-19", 1), ("25-29", 3), ("45-49", 20)):
        own, q5 = found[found["mothers"] == mothers]["value"]
        assert own == pytest.approx(dying_by(np.array(age), q5, "female"), rel=0.005)


@pytest.mark.parametrize("method", ["direct", "trussell"])
def test_the_standard_error_is_the_spread_of_the_estimate(method):
    table = census(0.1)[0]
    share = table["dead"] / table["born"]
    error = np.sqrt(1.5 * share * (1 - share) * table["born"])
    low, high = (
        estimated(table.assign(dead=table["dead"] + x), method=method) for x in (-error, error)
    )
    assert_allclose(
        estimated(table, method=method)["se"], (high["value"] - low["value"]) / 2, rtol=0.02
    )


def test_groups_with_no_deaths_with_nearly_all_dead_and_with_all_dead():
    table = panama()
    table.loc[0, "dead"] = 0
    table.loc[5:, ["born", "dead"]] = [[2, 1], [3, 3]]
    found = estimated(table).set_index("mothers")
    assert found["value"]["15-19"] == 0 and "45-49" not in found.index
    # One error above a half would be 0.93, so it stops halfway to 1.
    table.loc[5, ["born", "dead"]] = 4, 3
    above = estimated(table).set_index("mothers")["value"]["40-44"]
    assert found["se"]["40-44"] == pytest.approx(above - found["value"]["40-44"])


@pytest.mark.parametrize(("prevalence", "is_told"), [(None, False), (1.9, False), (2, True)])
def test_hiv_from_two_percent_gets_a_warning(prevalence, is_told):
    words = said("children-born", panama(), year=YEAR, prevalence=prevalence)
    assert "15-19 is unreliable" in words and ("with HIV at" in words) == is_told


def test_a_whole_year_is_its_middle():
    assert_allclose(estimated(panama(), year=1976)["year"], estimated(panama())["year"] - 0.2)


@pytest.mark.parametrize(("row", "women"), [(0, 400), (1, 1000), (2, 4000)])
def test_parities_must_rise_and_a_group_in_which_they_do_not_is_named(row, women):
    odd = panama().assign(area="odd")
    odd.loc[row, "women"] = women
    with pytest.raises(ap.InputError, match="each with more children"):
        estimated(odd)
    found, notes = noted(estimated, pd.concat([odd, panama().assign(area="sound")]))
    assert set(found["area"]) == {"sound"} and notes[0].text.startswith("left out odd: ")


@pytest.mark.parametrize(
    ("written", "dropped", "columns"),
    [
        ("surviving = born - dead", "dead", {}),
        ("share_dead = dead / born", "dead", {}),
        ("dead = 100 * dead / born", [], {"share_dead": "dead"}),
        ("born = born / women\ndead = dead / women", [], {}),
        ("surviving = (born - dead) / women\nborn = born / women", "dead", {}),
        ("dead = dead / born\nborn = born / women", [], {"share_dead": "dead"}),
    ],
)
def test_survivors_shares_and_means_give_the_counts(written, dropped, columns):
    found, notes = noted(sums, panama().eval(written).drop(columns=dropped), columns=columns)
    assert_allclose(found[["women", "born", "dead"]], panama()[["women", "born", "dead"]])
    assert any("taken as means" in note.text for note in notes) == ("/ women" in written)


def test_percentages_are_told_by_the_largest_and_means_by_being_under_30():
    table = panama().drop(columns="dead").assign(share_dead=[0.5] * 6 + [1.5])
    assert sums(table)["dead"].iloc[0] == pytest.approx(0.005 * 557)
    for most, per in ((29.5, 10), (30.5, 1), (29, 1)):
        table = panama().assign(women=10, born=[1, 2, 3, 4, 5, 6, most]).eval("dead = born // 4")
        table["dead"] = table["dead"].clip(1) * [0, 0, 0, 1, 1, 1, 1]
        assert sums(table)["born"].iloc[-1] == most * per


@pytest.mark.parametrize(("older", "is_refused"), [(0.051, False), (0.049, True)])
def test_beside_means_the_older_mothers_share_dead_cannot_be_under_half(older, is_refused):
    table = panama().eval("born = born / women")
    table["dead"] = table["born"] * ([0.1] * 3 + [older] * 4)
    if is_refused:
        with pytest.raises(ap.InputError, match="the dead seem not to be"):
            sums(table)
    else:
        assert sums(table)["dead"].iloc[-1] == pytest.approx(older * 5276)


@pytest.mark.parametrize(
    ("dead", "refusal"), [(9, "hardly any"), (11, None), (5490, None), (5510, "55% of the")]
)
def test_the_share_dead_lies_between_a_thousandth_and_55_percent(dead, refusal):
    table = panama().assign(born=10_000, dead=dead)
    if refusal:
        with pytest.raises(ap.InputError, match=refusal):
            sums(table)
    else:
        assert (sums(table)["dead"] == dead).all()


@pytest.mark.parametrize(
    ("column", "value", "refusal"),
    [
        ("dead", 2634, "row 3.*more children are dead"),
        ("dead", 130.5, "the dead are not"),
        ("women", -1, "row 3.*missing or negative"),
        ("women", np.nan, "row 3.*missing or negative"),
        ("women", "many", "row 3.*not a number"),
        ("age", "20-25", "row 3.*five-year groups"),
        ("age", "teens", "row 3.*'teens' is not an age group"),
    ],
)
def test_a_bad_cell_is_refused(column, value, refusal):
    table = panama().astype(object)
    table.loc[1, column] = value
    with pytest.raises(ap.InputError, match=refusal):
        estimated(table)


def test_single_years_are_added_up_and_other_ages_are_named():
    table = pd.DataFrame({"age": range(14, 51), "women": 10}).eval("born = 2 * age\ndead = 1")
    found, notes = noted(sums, table)
    assert found["born"].tolist() == [170, 220, 270, 320, 370, 420, 470]
    assert list(map(str, notes)) == ["left out the women who are not aged 15 to 49 (rows 2, 38)"]
    with pytest.raises(ap.InputError, match="no row is of women aged 15 to 49"):
        sums(table.iloc[[0, -1]])


def women(**columns):
    """Two in each age group. The first is childless, and the second counts double."""
    born = np.ravel([[0, children] for children in range(2, 9)])
    table = pd.DataFrame({"v012": np.ravel([[x, x + 4] for x in range(15, 50, 5)]), "v201": born})
    return table.assign(**{"v005": [1, 2] * 7, "dead": [np.nan, 1] * 7} | columns)


@pytest.mark.parametrize(
    "table",
    [
        women(),
        women().eval("v218 = v201 - dead").drop(columns="dead"),
        women(v206=[np.nan, 1, 0, 0] * 3 + [0, 1], v207=[np.nan, np.nan, 0, 1] * 3 + [0, 0]).drop(
            columns="dead"
        ),
        women(v206=0, awfactt=100, v020=0),
    ],
)
def test_womens_records_are_added_up_by_their_weights(table):
    found, notes = noted(sums, table)
    assert found.to_numpy().tolist() == [[3, 2 * born, 2, born] for born in range(2, 9)]
    assert not notes


@pytest.mark.parametrize(
    ("age", "born", "dead", "fault"),
    [
        (14, 1, 0, "not aged 15 to 49"),
        (50, 1, 0, "not aged 15 to 49"),
        (40, 30, 0, None),
        (40, 31, 0, "missing or impossible"),
        (40, 2, 2, None),
        (40, 2, 3, "missing or impossible"),
        (40, 2, -1, "missing or impossible"),
        (40, 2, np.nan, "missing or impossible"),
    ],
)
def test_an_impossible_woman_is_left_out(age, born, dead, fault):
    one = pd.DataFrame({"v012": [age], "v201": born, "v005": 1, "dead": dead})
    found, notes = noted(sums, pd.concat([women(), one]))
    assert found["women"].sum() == (21 if fault else 22)
    assert fault in notes[0].text if fault else not notes


def test_each_married_woman_stands_for_some_who_never_married():
    found, notes = noted(sums, women(v020=1, awfactt=[250, 200, np.nan, *[100] * 11]))
    assert found["women"].tolist() == [6.5, *[3] * 6] and found["born"].iloc[0] == 4
    assert "never married were added" in notes[0].text
    assert noted(sums, women(v020=[1, np.nan] * 7))[1][0].grave


def test_womens_records_are_dated_at_the_middle_of_their_month():
    found = estimated(women(v008=JUNE_2020), year=None)
    assert_allclose(found[NUMBERS], estimated(women(), year=2020 + 5.5 / 12)[NUMBERS])


def test_a_role_of_one_kind_of_file_chooses_that_kind():
    table = women(women=1).rename(columns={"v012": "age", "v005": "w"})
    assert (sums(table, columns={"weight": "w"})["women"] == 3).all()
    with pytest.raises(ap.InputError, match="--column women=NAME"):
        sums(panama().drop(columns=["women", "dead"]))
