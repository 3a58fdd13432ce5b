"""Whole surveys and censuses of a simulated country, in many forms, from file to life table."""

import io
import zipfile

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from helpers import EXAMPLES, SAMPLES, needs_samples, women
from numpy.testing import assert_allclose

import agepattern as ap
from agepattern.errors import collected_warnings
from agepattern.simulate import simulate_country
from agepattern.simulate.country import CENSUSES, SURVEY, Country

pytestmark = pytest.mark.filterwarnings("ignore::agepattern.AgePatternWarning")
SURVEYS = SAMPLES / "surveys"
NUMBERS = ["year", "value", "se", "lower", "upper"]
OF_CENSUSES = {"years": CENSUSES, "deaths": "annual"}


@pytest.fixture(scope="module")
def evidence():
    return simulate_country(4000)


def warnings_of(*arguments, **options):
    with collected_warnings() as caught:
        found = ap.estimate(*arguments, **options)
    return found, " ".join(str(one.message) for one in caught)


@needs_samples
def test_the_model_survey_gives_the_reference_values():
    births, said = warnings_of("births", SURVEYS / "dhs-model-births.dta")
    under_five = births.query("indicator == 'q5'")
    assert_allclose(under_five["value"], [0.150096, 0.191973, 0.217851], atol=2e-6)
    assert under_five["se"].iloc[0] == pytest.approx(0.00666, abs=3e-5)
    assert "heaped at 12 months: 480" in said
    adults = ap.estimate("siblings", SURVEYS / "dhs-model-women.dta.gz").query(
        "indicator == 'q 15-49'"
    )
    assert_allclose(adults["value"], [0.1792, 0.1765], atol=2e-4)
    assert_allclose(adults["se"], [0.0129, 0.0134], atol=1e-4)


@needs_samples
def test_malawi_gives_the_manuals_values():
    options = {"year": 2008.46, "method": "trussell", "family": "north"}
    found = ap.estimate("children-born", SURVEYS / "malawi-children-born.csv", **options)
    row = found.query("mothers == '30-34'").iloc[0]
    assert row["value"] == pytest.approx(0.15275, abs=1e-4)
    assert row["year"] == pytest.approx(2001.66, abs=0.02)


def test_every_method_finds_a_simulated_countrys_truth(evidence):
    country = evidence.country
    for row in ap.estimate("births", evidence.births).query("indicator == 'q5'").itertuples():
        assert abs(row.value - country.dying(0, 5, row.year)) < 3 * row.se < 0.03
    for row in (
        ap.estimate("siblings", evidence.siblings).query("indicator == 'q 15-49'").itertuples()
    ):
        assert abs(row.value - country.dying(15, 50, row.year, row.sex)) < 3 * row.se < 0.06
    for row in ap.estimate("completeness", evidence.censuses, **OF_CENSUSES).itertuples():
        truth = 0.7 if row.indicator == "completeness" else country.dying(15, 60, row.year, row.sex)
        assert row.value == pytest.approx(
            truth, rel=0.03 if row.method in ("ggb", "hybrid") else 0.08
        )
        assert row.lower < truth < row.upper


def test_the_direct_calculation_beats_trussells_as_fertility_falls():
    country = Country(fewer_births=0.02)
    errors = {}
    for method in ("direct", "trussell"):
        found = ap.estimate(
            "children-born", country.children_born(2015.5), year=2015.5, method=method
        )
        found = found.query("indicator == 'q5' and '25' < mothers < '40'")
        errors[method] = np.mean(
            [abs(x.value / country.dying(0, 5, x.year) - 1) for x in found.itertuples()]
        )
    assert errors["direct"] < min(0.06, 2 / 3 * errors["trussell"])


def as_dhs(births, unused=0):
    table = births.astype({"age_at_death": float})
    columns = {"v005": 1e6 * table["weight"], "v008": table["interview"], "v021": table["cluster"]}
    columns |= {
        "b3": table["birth"],
        "b5": 1 * table["age_at_death"].isna(),
        "b7": table["age_at_death"],
    }
    return pd.DataFrame(columns).join(
        pd.DataFrame(np.zeros((len(table), unused), np.int8)).add_prefix("s")
    )


def iso(months):
    return [f"{1900 + (x - 1) // 12}-{(x - 1) % 12 + 1:02d}-20" if x == x else "" for x in months]


def test_a_download_in_any_form_gives_the_same_estimates(evidence, tmp_path):
    births = evidence.births.query("cluster <= 40")
    as_dhs(births, 2100).to_stata(tmp_path / "ZZBR.DTA", write_index=False)
    mics = as_dhs(births).set_axis(["wmweight", "WDOI", "PSU", "BH4C", "BH5", "BH9C"], axis=1)
    pyreadstat.write_sav(
        mics.eval("BH5 = 2 - BH5"),
        tmp_path / "bh.sav",
        variable_value_labels={"BH5": {1: "Yes", 2: "No"}},
    )
    pyreadstat.write_sav(mics[["WDOI"]], tmp_path / "hh.sav")
    for name, members in {"dhs.zip": ["ZZBR.DTA"], "mics.zip": ["hh.sav", "bh.sav"]}.items():
        with zipfile.ZipFile(tmp_path / name, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("ZZBR.DO", "label variable b3")
            for member in members:
                archive.write(tmp_path / member, member)
    dated = births.assign(birth=iso(births["birth"]), interview=iso(births["interview"]))
    dated.to_csv(tmp_path / "dated.csv", index=False, sep=";", decimal=",")
    table = as_dhs(births).assign(place=lambda x: x.groupby("v021").cumcount())
    wide = table.assign(woman=table["place"] // 9, place=table["place"] % 9 + 1)
    wide = wide.pivot(
        index=["v021", "woman", "v005", "v008"], columns="place", values=["b3", "b5", "b7"]
    )
    wide = wide.set_axis([f"{name}_{place:02d}" for name, place in wide], axis=1).reset_index()
    ethiopian = as_dhs(births).eval("b3 = b3 - 92").eval("v008 = v008 - 92").assign(v000="ET7")
    expected = ap.estimate("births", births)[NUMBERS]
    for source in (*(tmp_path / x for x in ("dhs.zip", "mics.zip", "dated.csv")), wide, ethiopian):
        assert_allclose(ap.estimate("births", source)[NUMBERS], expected)


def test_bad_records_are_counted_by_row_and_never_quoted(evidence):
    births = evidence.births.astype(object).assign(name="Amina")
    faults = {
        "birth": "SECRET",
        "weight": None,
        "interview": None,
        "age_at_death": 997,
        "cluster": None,
    }
    for row, (column, value) in enumerate(faults.items()):
        births.loc[row, column] = value
    births.loc[5, "birth"] = 9997
    found, said = warnings_of("births", births)
    assert all(f"(rows {row})" in said for row in range(2, 8)) and said.count("left out 1 ") == 6
    assert "SECRET" not in said and "9997" not in said
    assert_allclose(found[NUMBERS], ap.estimate("births", evidence.births[6:])[NUMBERS])
    with pytest.raises(ap.InputError, match="too small for estimates"):
        ap.estimate("births", evidence.births.reset_index(names="id"), by="id")


def test_displaced_births_are_told_and_sound_ones_are_not(evidence):
    births = evidence.births
    is_moved = ((births["birth"] - 1) // 12 == int(SURVEY) - 1900 - 5) & (births.index % 4 == 0)
    assert (
        "displaced"
        in warnings_of("births", births.assign(birth=births["birth"] - 12 * is_moved))[1]
    )
    assert "displaced" not in warnings_of("births", births)[1]


@pytest.mark.parametrize(
    ("kind", "change", "options", "words"),
    [
        ("births", lambda x: x.siblings, {}, "as siblings are"),
        ("births", lambda x: x.births.drop(columns="interview"), {}, "--column interview="),
        ("births", lambda x: x.births.assign(age_at_death=np.nan), {}, "no one has a usable death"),
        ("siblings", lambda x: x.siblings.assign(death=np.nan), {}, "no one has a usable death"),
        ("children-born", lambda x: x.children_born, {}, "--year"),
        (
            "children-born",
            lambda x: x.children_born.eval("dead = 2 * born"),
            {"year": 2000},
            "row 2.*more children",
        ),
        (
            "children-born",
            lambda x: x.children_born.eval("dead = 100 * dead / born"),
            {"year": 2000},
            "--column share_dead=",
        ),
        (
            "children-born",
            lambda x: x.children_born.eval("dead = born - dead"),
            {"year": 2000},
            "--column surviving=",
        ),
        (
            "children-born",
            lambda x: x.children_born.eval("dead = dead / born / 9\nborn = born / women"),
            {"year": 2000},
            "are means.*--column share_dead=",
        ),
        ("children-born", lambda x: x.children_born[1:], {"year": 2000}, "15-19, 20-24 and 25-29"),
        ("completeness", lambda x: x.censuses, {"years": CENSUSES}, "--deaths annual"),
        ("completeness", lambda x: x.censuses, {"deaths": "annual"}, "--years"),
        ("completeness", lambda x: x.censuses.query("age != '40-44'"), OF_CENSUSES, "starts at 40"),
        ("completeness", lambda x: x.censuses.query("age != '85+'"), OF_CENSUSES, "open one"),
    ],
)
def test_refusals(kind, change, options, words, evidence):
    with pytest.raises(ap.InputError, match=words):
        ap.estimate(kind, change(evidence), **options)


def rows(*estimates):
    return pd.DataFrame(estimates, columns=["method", "indicator", "year", "value", "se"]).assign(
        sex="female"
    )


def joined(*tables, year=2015.5, **options):
    options = {"sex": "female", "year": year, "level": 0.95, "indicators": True} | options
    return ap.model_life_table(estimates=list(tables), **options).iloc[0]


def test_an_estimate_counts_for_less_with_its_error_its_method_and_its_age():
    child = ("", "q5", 2015.5, 0.08, 0.001)
    expected = joined(rows(child))["q45"]

    def pull(method, year, error):
        return joined(rows(child, (method, "q45", year, 0.4, error)))["q45"] - expected

    assert pull("", 2015.5, 1e-4) == pytest.approx(0.4 - expected, abs=0.005)
    assert (
        pull("", 2015.5, 0.02) > pull("siblings", 2015.5, 0.02) > pull("siblings", 1995.5, 0.02) > 0
    )
    assert pull("", 2015.5, 0.02) > pull("", 2015.5, 0.15) > 0
    assert joined(rows(child), year=2025.5)["q5"] < 0.07
    assert joined(rows(child), q45=0.3)["q45"] == pytest.approx(0.3)


def test_one_inquirys_estimates_share_their_methods_error():
    def width(*tables):
        found = joined(*tables)
        return found["e0_upper"] - found["e0_lower"]

    adults = [("siblings", "q45", 2015.5 + i / 100, 0.3, 0.01) for i in range(6)]
    assert width(*map(rows, adults)) < 0.95 * width(rows(*adults))
    assert joined(rows(*adults), rows(*adults)).equals(joined(rows(*adults)))


def test_the_commands_lead_from_the_files_to_the_true_life_table(run, tmp_path):
    kinds = {
        "births": (),
        "siblings": (),
        "children-born": ("--year", CENSUSES[1]),
        "completeness": ("--years", *CENSUSES, "--deaths", "annual"),
    }
    files = []
    for kind, options in kinds.items():
        source = EXAMPLES / f"simulated-{'censuses' if kind == 'completeness' else kind}.csv"
        run("estimate", kind, source, *options, "--out", out := tmp_path / f"{kind}.csv")
        assert list(pd.read_csv(out))[-7:] == ["method", "indicator", *NUMBERS]
        files += ["--estimates", out]
    done = run("model", *files, "--year", 2015, "--sex", "male", "--level", 0.95)
    table, truth = pd.read_csv(io.StringIO(done.stdout)), Country().life_table(2015.5, "male")
    assert table["ex_lower"][0] < truth["ex"][0] < table["ex_upper"][0] < table["ex_lower"][0] + 7
    assert "--year" in run("model", *files, "--sex", "male", status=2).stderr
    run("estimate", "births", EXAMPLES / "simulated-births.csv", "--by", "cluster", "--out", out)
    assert "--where" in run("model", *files, "--year", 2015, "--sex", "male", status=2).stderr


def test_an_uncertain_completeness_widens_the_interval_and_keeps_the_estimate():
    exact, unsure = (
        ap.smooth(
            women(), "female", completeness=0.8, completeness_se=x, level=0.95, indicators=True
        ).iloc[0]
        for x in (None, 0.12)
    )
    assert unsure["e0"] == exact["e0"]
    hazards = -np.log1p(-unsure[["q45_lower", "q45_upper"]].to_numpy(float))
    assert np.log(hazards[1] / hazards[0]) / 3.92 == pytest.approx(np.hypot(0.15, 0.045), rel=0.1)


def with_thousands(table, mark):
    counts = table.select_dtypes("number").columns
    return table.assign(**{x: [f"{n:,.0f}".replace(",", mark) for n in table[x]] for x in counts})


@pytest.mark.parametrize(
    "saved",
    [
        lambda x: with_thousands(x, ",").to_csv(index=False),
        lambda x: with_thousands(x, ".").to_csv(index=False, sep=";"),
        lambda x: x.to_csv(index=False) + "Total,,1,2,3\n",
        lambda x: (
            x.to_csv(index=False).replace("female,", "F,", 1).replace("\nmale,", "\nMALE,", 1)
        ),
    ],
    ids=["commas", "points", "total", "spellings"],
)
def test_a_census_table_however_typed_gives_the_same_estimates(saved, evidence):
    clean = evidence.censuses.round()
    expected = ap.estimate("completeness", clean, **OF_CENSUSES)
    found = ap.estimate("completeness", io.BytesIO(saved(clean).encode()), **OF_CENSUSES)
    assert_allclose(found[NUMBERS], expected[NUMBERS])


def sexes_across(table):
    wide = table.pivot(index="age", columns="sex").loc[table["age"].unique()]
    return (
        wide.swaplevel(axis=1).sort_index(axis=1, ascending=False).rename_axis(columns=[None] * 2)
    )


def under_subheadings(table):
    blocks = [
        f"{sex.title()}s,,,\n" + own.drop(columns="sex").to_csv(index=False, header=False)
        for sex, own in table.groupby("sex", sort=False)
    ]
    return "age,pop1,pop2,deaths\n" + "".join(blocks)


def with_unknown_ages(table):
    unknown = table.groupby("sex", as_index=False, sort=False)[["deaths"]].sum()
    unknown = unknown.assign(age="Not stated", deaths=unknown["deaths"] / 5)
    return pd.concat([table.eval("deaths = 0.8 * deaths"), unknown]).to_csv(index=False)


@pytest.mark.parametrize(
    "saved",
    [
        lambda x: (
            sexes_across(x).pipe(lambda y: y.set_axis(y.columns.map("_".join), axis=1)).to_csv()
        ),
        lambda x: (
            "Age,Males,,,Females,,\n"
            + sexes_across(x).droplevel(0, axis=1).rename_axis(None).to_csv()
        ),
        under_subheadings,
        with_unknown_ages,
        lambda x: (
            x.rename(columns={"pop1": "2008", "pop2": "Population 2018"})
            .iloc[:, ::-1]
            .to_csv(index=False)
        ),
    ],
    ids=["sexes across", "two rows of headings", "subheadings", "unknown ages", "years"],
)
def test_a_census_table_however_laid_out_gives_the_same_estimates(saved, evidence):
    expected = ap.estimate("completeness", evidence.censuses, **OF_CENSUSES)
    found = ap.estimate("completeness", io.StringIO(saved(evidence.censuses)), **OF_CENSUSES)
    assert found["sex"].tolist() == expected["sex"].tolist()
    assert_allclose(found[NUMBERS], expected[NUMBERS])


def test_census_dates_are_read_as_other_dates_are(evidence):
    table = evidence.censuses.assign(date1="02/07/2008", date2="02/07/2018")
    with pytest.raises(ap.InputError, match="--dates dmy"):
        ap.estimate("completeness", table, deaths="annual")
    assert (
        ap.estimate("completeness", table, deaths="annual", dates="dmy")["year"] == 2013.5
    ).all()


def test_the_never_married_are_added_by_the_surveys_factors():
    rng = np.random.default_rng(0)
    age = rng.integers(15, 50, 6000)
    born = rng.poisson((age - 14) / 6)
    everyone = pd.DataFrame({"v012": age, "v201": born, "dead": rng.binomial(born, 0.1)})
    is_married = (born > 0) | (age > 30)
    factors = 100 / pd.Series(is_married).groupby(age).transform("mean")
    married = everyone.assign(v020=1, awfactt=factors)[is_married]
    expected = ap.estimate("children-born", everyone, year=2018)
    assert_allclose(ap.estimate("children-born", married, year=2018)[NUMBERS], expected[NUMBERS])
    assert (
        "have married"
        in warnings_of("children-born", married.drop(columns="awfactt"), year=2018)[1]
    )


@pytest.mark.parametrize("kind", ["births", "siblings"])
def test_each_of_several_surveys_keeps_its_date_and_its_calendar(kind, evidence):
    table = getattr(evidence, kind)
    dates = table.columns.intersection(["interview", "birth", "death"])
    # Ten years earlier, in Ethiopia's calendar.
    earlier = table.assign(v000="ET4", **{name: table[name] - 120 - 92 for name in dates})
    pooled = pd.concat([table.assign(v000="ZZ7"), earlier])
    first, last = (own for _, own in ap.estimate(kind, pooled, by="v000").groupby("v000"))
    assert_allclose(last[NUMBERS], ap.estimate(kind, table)[NUMBERS])
    assert_allclose(first["year"] + 10, last["year"])
    assert "--by v000" in warnings_of(kind, pooled)[1]
