"""Epidemics whose deaths are known, and whether the fit says when its hump has left them."""

from io import StringIO

import numpy as np
import pandas as pd
import pytest
from helpers import agincourt

import agepattern as ap
from agepattern.ages import Ages
from agepattern.core.frames import from_frame
from agepattern.core.notes import Kind, held_notes
from agepattern.fitting import Fit
from agepattern.fitting.hump_age import doubt_of_the_hump, hump_age
from agepattern.fitting.model import Model
from agepattern.laws import get_law
from agepattern.simulate import simulate_counts

AGES = Ages.abridged(85)
TOO_OLD = "does not measure HIV"


def women_with_hiv(peak, height):
    """Counts by cause: an ordinary schedule, and HIV with this highest rate at this age."""
    ordinary = ap.get_system("log-quad").life_table("female", q5=0.04, q45=0.15)
    other = ap.life_table(ordinary[["age", "mx"]], "female", open_age=85)["mx"].to_numpy()
    middles = AGES.start + np.minimum(AGES.n, 5) / 2
    hiv = height * np.exp(-5 * np.log(middles / peak) ** 2)
    people = simulate_counts(other + hiv, AGES, 2e7)
    return pd.concat(
        people.assign(sex="female", cause=cause, deaths=(mx * people["person_years"]).round())
        for cause, mx in (("HIV", hiv), ("other", other))
    )


def test_the_command_doubts_the_hump_of_the_year_in_which_it_has_left_hiv(run, write):
    # At its height, and then under treatment: fewer deaths, and older.
    stories = {2005: women_with_hiv(35, 0.015), 2016: women_with_hiv(43, 0.003)}
    counts = pd.concat(story.assign(year=year) for year, story in stories.items())
    result = run("causes", write(counts.to_csv(index=False)), "--hump")
    (warning,) = [line for line in result.stderr.splitlines() if TOO_OLD in line]
    assert "2016" in warning and "2005" not in warning
    totals = pd.read_csv(StringIO(result.stdout)).query("age == 'all'").set_index("year")
    overstated = totals["hump"] / totals["named"]
    assert 1 < overstated[2005] < 1.25 and overstated[2016] > 2


@pytest.mark.parametrize(("peak", "height"), [(35, 0.001), (43, 0.001), (43, 0.006)])
def test_a_doubted_hump_holds_far_more_than_the_epidemic_and_is_far_older(peak, height):
    counts = women_with_hiv(peak, height)
    with held_notes() as notes:
        fit = ap.fit(counts, ess=500)
    assert [note for note in notes if note.kind is Kind.EXTRAPOLATION and TOO_OLD in note.text]
    closed = counts.query("cause == 'HIV'")[:-1]
    in_hump = fit.curve("hump")["median"] / fit.curve("qx")["median"] * fit.curve("mx")["median"]
    assert in_hump.to_numpy() @ closed["person_years"] > 1.5 * closed["deaths"].sum()
    assert hump_age(fit) > peak + 5


def test_none_of_agincourts_humps_is_doubted():
    with held_notes() as notes:
        fits = ap.fit_groups(agincourt(), likelihood="poisson", ess=500)
    assert not [note for note in notes if TOO_OLD in note.text]
    assert all(34 < hump_age(fit) < 47 for fit in fits.values())


@pytest.mark.parametrize(
    ("law", "width", "F", "age"),
    [
        ("hp", 5, 47, 49.5),
        ("hp", 5, 48, 50.5),
        ("hp", 10, 46, 51),
        ("hp", 1, 48, 48.5),
        ("hp-odds", 5, 48, 48.5),
        ("hp-odds", 5, 50, 50.5),
    ],
)
def test_the_age_is_half_a_group_after_f_and_the_limit_is_50(law, width, F, age):
    ages = Ages.from_starts([0, 1, *range(5, 96, width)])
    theta = np.array([[0.01, 0.3, 0.2, 0.01, 5, F, 1e-4, 1.09]])
    counts = simulate_counts(get_law(law).mx(theta[0], ages), ages, 1e6)
    fit = Fit(Model.from_table(from_frame(counts), law), theta, None, None)
    assert hump_age(fit) == pytest.approx(age)
    assert (TOO_OLD in doubt_of_the_hump(fit)) == (age > 50)


def test_a_law_with_no_hump_has_no_such_doubt():
    assert not doubt_of_the_hump(ap.fit(women_with_hiv(43, 0.003), "siler", method="ml"))
