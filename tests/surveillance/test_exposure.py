import datetime as dt
from collections import Counter

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import agepattern as ap
from agepattern.simulate import ERRORS, simulate_sites
from agepattern.surveillance import NoUsableRecords

HEADER = "site,id,sex,birth,death,start,stop\n"
GOOD = "s,0,f,1990-01-01,,2000-01-01,2001-01-01\n"
AWKWARD = [
    dt.date(*d)
    for d in (
        (2000, 2, 29),
        (1996, 2, 29),
        (2001, 3, 1),
        (2000, 3, 1),
        (2001, 2, 28),
        (2000, 12, 31),
        (2001, 1, 1),
        (1900, 2, 28),
    )
]
DATES = st.sampled_from(AWKWARD) | st.dates(dt.date(1995, 1, 1), dt.date(2002, 1, 1))
GAPS = st.sampled_from([0, 0, 1, 365, 366]) | st.integers(0, 900)


def day_by_day(episodes):
    days, deaths = Counter(), Counter()

    def cell(row, day):
        young = (day.month, day.day) < (row.birth.month, row.birth.day)
        return row.sex, day.year, day.year - row.birth.year - young

    for row in episodes.itertuples():
        days.update(
            cell(row, row.start + dt.timedelta(i)) for i in range((row.stop - row.start).days)
        )
    deaths.update(
        cell(row, row.death) for row in episodes.dropna().drop_duplicates("id").itertuples()
    )
    return {k: (days[k] or deaths[k] / 2, deaths[k]) for k in days | deaths}


@settings(max_examples=80)
@given(
    st.lists(
        st.tuples(DATES, st.lists(GAPS, min_size=4, max_size=4), st.booleans()),
        min_size=1,
        max_size=5,
    )
)
def test_counts_equal_a_day_by_day_count(people):
    rows = []
    for number, (birth, gaps, dies) in enumerate([*people, (AWKWARD[0], [0, 9, 0, 9], True)]):
        a, b, c, d = (birth + dt.timedelta(sum(gaps[: i + 1])) for i in range(4))
        stays = dict.fromkeys([(a, b), (c, d)])
        rows += [
            (number, ["male", "female"][number % 2], birth, d if dies else None, *stay)
            for stay in stays
        ]
    episodes = pd.DataFrame(rows, columns=["id", "sex", "birth", "death", "start", "stop"])
    result = ap.exposure(episodes, single_years=True, quiet=True)
    counts = result.counts.query("person_years > 0 or deaths > 0")
    ours = {
        (r.sex, r.year, int(r.age)): (round(r.person_years * 365.25, 6), r.deaths)
        for r in counts.itertuples()
    }
    assert result.problems.empty
    assert ours == day_by_day(episodes)


@pytest.fixture(scope="module")
def clean():
    return simulate_sites(["HIV", "Malaria"], 1500, seed=2).episodes


@pytest.fixture(scope="module")
def counts(clean):
    return ap.exposure(clean).counts


def test_clean_records_raise_nothing(clean):
    result = ap.exposure(clean)
    assert result.problems.empty
    assert result.counts["deaths"].sum() == len(
        clean[clean["death"] != ""].drop_duplicates(["site", "id"])
    )


def test_every_injected_error_is_reported_and_nothing_is_lost(write):
    simulated = simulate_sites(["HIV", "Malaria"], 1500, errors=6, seed=3)
    with pytest.warns(ap.AgePatternWarning, match="set aside"):
        result = ap.exposure(write(simulated.episodes.to_csv(index=False)), strict=True)
    assert set(simulated.errors["rule"]) == set(ERRORS)
    assert len(simulated.errors.merge(result.problems)) == len(simulated.errors)
    spoilt = simulated.episodes.iloc[simulated.errors["row"] - 2]
    assert set(zip(result.problems["site"], result.problems["id"].astype(int), strict=True)) == set(
        zip(spoilt["site"], spoilt["id"], strict=True)
    )
    totals = result.summary
    assert (totals.loc["used"] + totals.loc["set aside"]).tolist() == pytest.approx(
        totals.loc["read"].tolist()
    )
    assert totals.loc["read", "records"] == len(simulated.episodes)
    assert totals.loc["set aside", "records"] == result.problems["row"].nunique()
    assert totals.loc["used", "deaths"] == result.counts["deaths"].sum()
    assert totals.loc["used", "person_years"] == pytest.approx(
        result.counts["person_years"].sum(), abs=0.05
    )


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        ("s,,f,1990-01-01,,2000-01-01,2001-01-01", {(3, "missing-id")}),
        ("s,1,f,1790-01-01,,2000-01-01,2001-01-01", {(3, "too-old")}),
        ("s,1,f,01/02/90,,2000-01-01,2001-01-01", {(3, "invalid-date")}),
        ("s,1,f,1990-01-01,,2000-01-01,", {(3, "missing-date")}),
        ("t,0,m,1980-01-01,,2000-01-01,2001-01-01", set()),
        ("\n\ns,1,x,1990-01-01,,2000-01-01,2001-01-01", {(5, "invalid-sex")}),
        (
            "s,0,f,1990-01-01,,1999-01-01,2005-01-01\ns,0,f,1990-01-01,,2003-01-01,2004-01-01\nt,1,f,1990-01-01,,2003-01-01,2004-01-01",
            {(2, "overlap"), (3, "overlap"), (4, "overlap")},
        ),
    ],
)
def test_single_cases(lines, expected, write):
    problems = ap.exposure(write(HEADER + GOOD + lines), strict=True).problems
    assert set(zip(problems["row"], problems["rule"], strict=True)) == expected


def test_a_death_after_leaving_is_reported_but_not_counted(write):
    result = ap.exposure(write(HEADER + "s,1,f,1990-01-01,2005-01-01,2000-01-01,2001-01-01"))
    assert (result.died_away, result.counts["deaths"].sum()) == ([2], 0)


def test_censoring_closes_open_episodes(write):
    result = ap.exposure(write(HEADER + "s,1,f,1990-01-01,,2000-01-01,"), censor="2000-01-11")
    assert result.counts["person_years"].sum() * 365.25 == pytest.approx(10)


def test_a_file_with_no_usable_record_says_why(write):
    with pytest.raises(NoUsableRecords, match="four digits") as error:
        ap.exposure(write(HEADER + "s,1,f,1/2/90,,1/2/95,1/2/99"))
    assert error.value.problems["birth"].tolist() == ["1/2/90"]


def rewritten(episodes, form):
    names = ["birth", "death", "start", "stop"]
    return episodes.assign(**{n: pd.to_datetime(episodes[n]).dt.strftime(form) for n in names})


@pytest.mark.parametrize(
    "form",
    ["%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%Y/%m/%d %H:%M:%S", "%d%b%Y", "%b %d, %Y", "%Y%m%d"],
)
def test_date_spellings(form, clean, counts, write):
    path = write(rewritten(clean, form).to_csv(index=False, sep=";"), encoding="utf-16")
    pd.testing.assert_frame_equal(ap.exposure(path).counts, counts)


def test_parquet_with_mapped_columns_in_any_order(clean, counts, tmp_path):
    typed = clean.assign(**{n: pd.to_datetime(clean[n]) for n in clean.columns[3:]})
    typed.sample(frac=1, random_state=0).rename(columns={"start": "seen from"}).to_parquet(
        tmp_path / "r"
    )
    with pytest.raises(ap.InputError, match="--column start=NAME"):
        ap.exposure(tmp_path / "r")
    pd.testing.assert_frame_equal(
        ap.exposure(tmp_path / "r", columns={"start": "seen from"}).counts, counts
    )


def test_dates_that_could_be_either_way_are_refused(write):
    path = write(HEADER + "s,1,f,01/02/1990,,01/02/2000,01/03/2000")
    with pytest.raises(ap.InputError, match="row 2, column 'birth'.*--dates dmy"):
        ap.exposure(path)
    days = [
        ap.exposure(path, dates=d).counts["person_years"].sum() * 365.25 for d in ("dmy", "mdy")
    ]
    assert days == pytest.approx([29, 1])


def test_excel_day_numbers_need_their_option(write):
    path = write(HEADER + "s,1,f,32874,,36526,36536")
    with pytest.raises(ap.InputError, match="--dates excel"):
        ap.exposure(path)
    row = ap.exposure(path, dates="excel").counts.query("person_years > 0").iloc[0]
    assert (row["year"], row["age"]) == (2000, "10-14")


def test_ages_at_entry_and_exit_with_a_death_flag(write):
    path = write(
        "id,sex,birthdate,enter,exit,event\n1,male,1800.5,60,62.5,TRUE\n2,male,1801.25,61,62,FALSE"
    )
    counts = ap.exposure(path).counts
    assert (counts["person_years"].sum(), counts["deaths"].sum()) == pytest.approx(
        (3.5, 1), abs=0.01
    )


def test_events_give_the_counts_of_the_same_episodes(clean, counts):
    later = clean.duplicated(["site", "id"])
    entry = pd.Series("IMG", clean.index).mask((clean["start"] == clean["birth"]) & ~later, "BTH")
    leave = (
        pd.Series("OMG", clean.index)
        .mask(clean["stop"] == clean["death"], "DTH")
        .mask(clean["stop"] == "2010-01-01", "OBE")
    )
    ended = clean[leave == "DTH"].assign(code="OBE", date="2010-01-01")
    events = pd.concat(
        [
            clean.assign(code=entry, date=clean["start"]),
            clean.assign(code=leave, date=clean["stop"]),
            ended,
        ]
    )
    events = events[["site", "id", "sex", "birth", "code", "date"]].replace(
        {"sex": {"male": 1, "female": 2}}
    )
    events.columns = ["CentreId", "IndividualId", "Sex", "DoB", "EventCode", "EventDate"]
    result = ap.exposure(events.sample(frac=1, random_state=0))
    assert result.problems.empty
    pd.testing.assert_frame_equal(result.counts, counts)


@pytest.mark.parametrize(
    ("history", "rules", "years"),
    [
        ("ENU:0 DTH:1 OBE:5", [], 1),
        ("ENU:0 OMG:1 OBL:2 OBE:5", [], 1),
        ("ENU:0 ENT:1 EXT:1 DLV:2 DLV:2 OBE:3", [], 3),
        ("ENU:0 OBS:2", [], 2),
        ("IMG:1 OMG:1 OBE:3", [], 0),
        ("ENU:0 ENU:0 OBE:2", ["duplicate"], 2),
        ("ENU:0 IMG:1 OBE:2", ["entry-while-resident"], 0),
        ("ENU:0 OMG:1 DTH:2", ["exit-while-absent"], 0),
        ("ENU:0 DTH:1 IMG:2 OBE:3", ["stop-after-death"], 0),
        ("ENU:0 OBE:1 IMG:2 OMG:3", ["event-after-end"] * 2, 0),
        ("BTH:0 OBE:1", ["birth-event-date"], 0),
        ("ENU:0", ["never-closed"], 0),
        ("ENU:0 XYZ:1 OBE:2", ["invalid-code"], 0),
    ],
)
def test_event_sequences(history, rules, years):
    rows = [(1, event[:3], f"200{event[4]}-01-01") for event in history.split()]
    events = pd.DataFrame(
        [*rows, (2, "ENU", "2000-01-01"), (2, "OBE", "2001-01-01")],
        columns=["id", "EventCode", "EventDate"],
    )
    result = ap.exposure(events.assign(sex="f", dob="1980-05-05"), strict=True)
    assert [rule for rule in result.problems["rule"] if rule != "same-person"] == rules
    assert result.counts["person_years"].sum() == pytest.approx(years + 1, abs=0.01)


@pytest.mark.parametrize(
    "text",
    [
        "death,died,start,stop\n{},,1,{},2000-07-01\n{},,0,{},2001-01-01",
        "death,start,stop\n{},2000-07-01,{},\n{},9999-12-31,{},2001-01-01",
        "death,start,stop\n{},2000-07-01,{},9999-12-31\n{},0000-00-00,{},2001-01-01",
        "event,start,stop\n{},DTH,{},2000-07-01\n{},OMG,{},2001-01-01",
        "death,start,stop\n1,m,1950.5,2000.5,2000,2000.5\n2,m,1950,,2000,2001",
    ],
)
def test_ways_to_record_one_death_and_one_survivor(text, write):
    filled = text.format("1,m,1950-01-01", "2000-01-01", "2,m,1950-01-01", "2000-01-01")
    result = ap.exposure(write("id,sex,birth," + filled))
    assert result.problems.empty
    assert result.counts[["person_years", "deaths"]].sum().tolist() == pytest.approx(
        [1.5, 1], abs=0.01
    )


def test_censoring_drops_later_deaths_with_the_exposure(write):
    lines = "s,1,f,1990-01-01,2004-01-01,2000-01-01,2004-01-01\ns,2,f,1990-01-01,,2003-01-01,"
    result = ap.exposure(write(HEADER + lines), censor="2001-01-01")
    assert result.problems.empty
    assert (set(result.counts["year"]), result.counts["deaths"].sum()) == ({2000}, 0)
