import datetime as dt
import io
import re

import pandas as pd
import pytest
from helpers import FIXTURES, ROOT
from hypothesis import given, settings
from hypothesis import strategies as st

import agepattern as ap
from agepattern.simulate import simulate_sites
from agepattern.surveillance.repair import REPAIRS
from agepattern.surveillance.rules import RULES

pytestmark = pytest.mark.filterwarnings("ignore::agepattern.AgePatternWarning")
OTHER = {"id": 0, "sex": "m", "birth": "1950-01-01"}


def day(number):
    """Days from 2000; anything but a number is left as it is."""
    number = int(number) if str(number).lstrip("-").isdecimal() else number
    return str(dt.date(2000, 1, 1) + dt.timedelta(number)) if isinstance(number, int) else number


def events(history, **options):
    """One woman's events, as CODE:day or CODE:day:birth, beside a man who lives one day."""
    rows = [OTHER | {"event_code": c, "event_date": day(d)} for c, d in (("ENU", 0), ("OBE", 1))]
    for event in history.split():
        code, date, birth = [*event.split(":"), -9000][:3]
        rows.append(
            {"id": 1, "sex": "f", "birth": day(birth), "event_code": code, "event_date": day(date)}
        )
    return ap.exposure(pd.DataFrame(rows), quiet=True, episodes=True, **options)


def episodes(history, **options):
    """Likewise her episodes, as start:stop, start:stop:death or start:stop:death:birth."""
    rows = [OTHER | {"death": "", "start": day(0), "stop": day(1)}]
    for episode in history.split():
        given = episode.split(":")
        start, stop, death, birth = map(day, given + ["", -9000][len(given) - 2 :])
        rows.append(
            {"id": 1, "sex": "f", "birth": birth, "death": death, "start": start, "stop": stop}
        )
    return ap.exposure(pd.DataFrame(rows), quiet=True, episodes=True, **options)


def hers(result):
    women = result.counts.query("sex == 'female'")
    return round(women["person_years"].sum() * 365.25), women["deaths"].sum()


def test_the_four_ordinary_slips():
    totals = {}
    for strict in (True, False):
        result = ap.exposure(FIXTURES / "records-slips.csv", strict=strict)
        totals[strict] = result.counts[["deaths", "person_years"]].sum().tolist()
    assert totals == {
        True: pytest.approx([1, 2], abs=0.01),
        False: pytest.approx([2, 10.5], abs=0.01),
    }
    assert result.summary.loc["set aside", "records"] == 0
    change = result.problems.query("rule == 'birth-differs'")[["row", "field", "old", "new"]]
    assert change.to_numpy().tolist() == [[4, "birth", "1979-03-12", "2005-01-01"]]


@pytest.mark.parametrize(
    ("history", "days", "deaths", "lost"),
    [
        ("ENU:0 DLV: OBS:nonsense OBE:100", 100, 0, 0),
        ("ENU:0 DTH:50 OBS:60 OMG:70 OBE:100", 50, 1, 0),
        ("ENU:0 DTH:50 IMG:60 OBE:100", 50, 1, 0),
        ("ENU:0 IMG:10 OMG:40 OMG:45 OBE:100", 40, 0, 0),
        ("ENU:0 OMG:40 DTH:47", 47, 1, 0),
        ("ENU:0 OBE:40 DTH:42", 42, 1, 0),
        ("ENU:0 OMG:40 DTH:48", 40, 0, 1),
        ("ENU:0 DTH:40 DTH:70 DTH:70", 70, 1, 0),
        ("ENU:0 OBE:10 IMG:20 OMG:30", 20, 0, 0),
        ("ENU:0 XYZ:10 DTH:30", 30, 1, 0),
        ("BTH::5 DTH:30:5", 25, 1, 0),
        ("IMG:0:5 BTH:5:5 DTH:30:5", 25, 1, 0),
        ("ENU:0 OMG:10 IMG:20 DTH: OBE:100", 10, 0, 1),
        ("ENU:0 OMG:10 IMG: DTH:50", 10, 0, 1),
        ("ENU:0 OMG:10 IMG:20 OMG: OBE:100", 10, 0, 0),
        ("ENU:0 OMG:10 IMG:20", 10, 0, 0),
        ("DTH:50 OBE:100", 0, 0, 1),
    ],
)
def test_events(history, days, deaths, lost):
    result = events(history)
    assert (*hers(result), result.summary.loc["set aside", "deaths"]) == (days, deaths, lost)


@pytest.mark.parametrize(
    ("history", "days", "deaths", "lost"),
    [
        ("0:60 40:100 50:70", 100, 0, 0),
        ("0:100:50", 50, 1, 0),
        ("0:50:50 60:100", 50, 1, 0),
        ("0:40:47", 47, 1, 0),
        ("0:40:48", 40, 0, 0),
        ("0:10:30 10:20:40 20:40:40", 40, 1, 0),
        ("0:10:30 10:40:40", 40, 1, 0),
        ("0:40:soon", 40, 1, 0),
        ("0: 20:40", 40, 0, 0),
        ("0:40:40:10", 30, 1, 0),
        ("0:10:50 :50:50", 10, 0, 1),
        ("0:10 60:50:50", 10, 0, 1),
        ("20:40:10", 0, 0, 1),
    ],
)
def test_episodes(history, days, deaths, lost):
    result = episodes(history)
    assert (*hers(result), result.summary.loc["set aside", "deaths"]) == (days, deaths, lost)


@pytest.mark.parametrize(
    ("result", "birth"),
    [
        (lambda: events("BTH:5:5 OBS:9:-9000 OBE:20:-9000"), 5),
        (lambda: events("BTH:5:8 OBE:20:8"), 5),
        (lambda: events("BTH:5 OBE:20"), -9000),
        (lambda: events("ENU:0:-50 OBS:9:-700 OBE:20:-700"), -700),
        (lambda: events("ENU:0: OBE:20:-700"), -700),
        (lambda: episodes("5:9::5 9:12::-400 12:20::-400"), 5),
        (lambda: episodes("0:9::15 9:20::-400"), -400),
    ],
)
def test_the_date_of_birth_that_is_kept(result, birth):
    assert set(result().episodes.query("sex == 'female'")["birth"]) == {day(birth)}


def test_the_window_can_be_set(run, write):
    assert hers(episodes("0:40:60", death_window=20)) == (60, 1)
    assert episodes("0:40:41", death_window=0).died_away == [3]
    path = write("id,sex,birth,death,start,stop\n1,f,1950-01-01,2001-01-03,2000-01-01,2001-01-01")
    for flags, deaths in (([], 1), (["--death-window", 0], 0), (["--strict"], 0)):
        assert (
            pd.read_csv(io.StringIO(run("exposure", path, *flags).stdout))["deaths"].sum() == deaths
        )


def test_a_death_lost_beside_kept_exposure_is_said_to_matter():
    with pytest.warns(ap.AgePatternWarning) as caught:
        events("ENU:0 OMG:730 IMG:800 DTH: OBE:900")
    said = " ".join(str(warning.message) for warning in caught)
    assert "1 death had to be set aside, while 2.0 person-years" in said
    assert "different shares" in said and "1 stay of unknown length" in said


def test_a_death_just_after_the_study_makes_no_year_of_its_own():
    for result in (episodes("0:366:368"), events("ENU:0 OBE:366 DTH:368")):
        assert (set(result.counts["year"]), hers(result)) == ({2000}, (365, 1))


def test_a_site_may_be_called_na(write):
    path = write("site,id,sex,birth,death,start,stop\nNA,1,f,1950-01-01,,2000-01-01,2001-01-01")
    assert set(ap.exposure(path).counts["site"]) == {"NA"}


@pytest.mark.parametrize("as_events", [False, True])
def test_slips_in_a_tenth_of_people_leave_the_rates_as_they_were(as_events):
    clean, spoilt = (
        simulate_sites(["HIV", "Malaria"], 6000, seed=4, slips=share, events=as_events)
        for share in (0, 0.1)
    )
    untouched = ap.exposure(clean.episodes)
    assert untouched.problems.empty
    pd.testing.assert_frame_equal(untouched.counts, ap.exposure(clean.episodes, strict=True).counts)
    with pytest.warns(ap.AgePatternWarning) as caught:
        result = ap.exposure(spoilt.episodes)
    assert not any("different shares" in str(warning.message) for warning in caught)
    ratios = result.effect.set_index("indicator")[["strict", "repaired"]].div(
        untouched.effect["repaired"].to_numpy(), axis=0
    )
    assert (ratios.loc["crude_rate", "repaired"] - 1).abs().max() < 0.01
    assert (ratios.loc["q1", "repaired"] - 1).abs().max() < 0.02
    assert (ratios.loc["crude_rate", "strict"] < 0.95).all()
    with pytest.warns(ap.AgePatternWarning, match="different shares"):
        strict = ap.exposure(spoilt.episodes, strict=True)
    pd.testing.assert_frame_equal(strict.effect, result.effect)
    assert (
        strict.effect.query("indicator == 'deaths'")["strict"].sum()
        == strict.counts["deaths"].sum()
    )


DAYS = st.sampled_from([*map(day, (0, 0, 3, 5, 5, 40, 44, 400, 800)), "", "never", "3000-01-01"])
BIRTHS = st.sampled_from([*map(day, (-9000, -9000, -9000, 0, 5, -200, -60000)), ""])
PERSON = {"id": st.integers(1, 3), "sex": st.sampled_from("fffm?"), "birth": BIRTHS}
CODES = st.sampled_from(["BTH", "ENU", "IMG", "OMG", "DTH", "OBE", "OBS", "DLV", "XYZ"])
EPISODE = st.fixed_dictionaries(PERSON | {"death": st.just("") | DAYS, "start": DAYS, "stop": DAYS})
EVENT = st.fixed_dictionaries(PERSON | {"event_code": CODES, "event_date": DAYS})


@settings(max_examples=50)
@given(
    st.lists(EPISODE, min_size=1, max_size=8) | st.lists(EVENT, min_size=1, max_size=12),
    st.sampled_from([None, day(500)]),
)
def test_any_mess_is_repaired_once_in_any_order_and_accounted_for(rows, censor):
    sound = [OTHER | {"death": "", "start": day(0), "stop": day(1)}]
    if "event_code" in rows[0]:
        sound = [
            OTHER | {"event_code": c, "event_date": day(d)} for c, d in (("ENU", 0), ("OBE", 1))
        ]
    records = pd.DataFrame(sound + rows)
    result = ap.exposure(records, episodes=True, censor=censor, quiet=True)
    backwards = ap.exposure(records[::-1], censor=censor, quiet=True)
    pd.testing.assert_frame_equal(backwards.counts, result.counts)
    again = ap.exposure(result.episodes, episodes=True, quiet=True)
    assert again.problems.empty and not again.died_away
    pd.testing.assert_frame_equal(again.counts, result.counts)
    totals, listed = result.summary, result.problems.groupby("action")["row"].nunique()
    assert totals.loc["read", "records"] == len(records)
    assert (totals.loc["used"] + totals.loc["set aside"]).tolist() == pytest.approx(
        totals.loc["read"].tolist()
    )
    assert totals.loc["used", "deaths"] == result.counts["deaths"].sum()
    for action in ("repaired", "set aside"):
        assert totals["records"].get(action, 0) == listed.get(action, 0)


def test_the_docs_give_every_repair_and_its_reason():
    assert set(REPAIRS) == set(RULES) - {"same-person"}
    page = (ROOT / "docs" / "records.md").read_text("utf-8")
    rows = re.findall(r"(?m)^\| `([a-z-]+)` \| .* \| (.*) \| (.*) \|$", page)
    assert rows == [(rule, one.action, one.reason) for rule, one in REPAIRS.items()]
