"""The shipped fits to the UN's tables of countries with HIV."""

import numpy as np
import pandas as pd
from helpers import needs_collections
from numpy.testing import assert_allclose

from agepattern.datasets import collections
from agepattern.fitting import epidemics
from agepattern.fitting.epidemics import PREVALENCE_BANDS, band_of, fit_rates, un_fits, un_tables
from agepattern.laws import get_law

LABELS = ["revision", "country", "period", "prevalence", "treatment", "sex"]


def test_a_band_holds_its_start_and_not_its_end():
    bands = band_of([0, 0.99, 1, 19.99, 20, 35], PREVALENCE_BANDS)
    assert list(bands) == ["0-1", "0-1", "1-2", "10-20", "20+", "20+"]


def test_every_country_starts_before_its_epidemic_and_has_each_period_once_in_order():
    fits = un_fits()
    assert fits.notna().all(axis=None) and fits["country"].nunique() == 40
    for (revision, *_), own in fits.groupby(["revision", "country", "sex"]):
        assert [int(period[:4]) for period in own["period"]] == list(epidemics.PERIODS[revision])
        assert own.iloc[0][["prevalence", "treatment"]].tolist() == ["0-1", "0-10"]


def test_rates_made_by_the_law_give_back_its_parameters():
    truth = dict(A=0.05, B=0.6, C=0.25, D=0.15, E=7, F=31, G=0.0002, H=1.1)
    found = fit_rates(get_law("hp").mx(truth, collections.WPP_AGES, "male"), "male")
    assert_allclose([found[name] for name in truth], list(truth.values()), rtol=0.02)


@needs_collections
def test_the_shipped_bands_are_those_of_the_collections_with_prevalence_lagged():
    tables, fits = un_tables(), un_fits()
    pd.testing.assert_frame_equal(tables[LABELS], fits[LABELS])
    # South Africa passed 10% in 1995-2000, by either revision.
    own = fits.query("country == 'South Africa' and prevalence >= '10-20'")
    assert set(own.groupby("revision")["period"].min()) == {"2000-2005"}


@needs_collections
def test_the_command_refits_what_ships(run, tmp_path, monkeypatch):
    shipped = un_fits()
    chosen = shipped.query(
        "(country == 'Botswana' and period == '2000-2005' and sex == 'male') "
        "or (country == 'South Africa' and period == '2015-2020' and sex == 'female')"
    )
    few = un_tables().loc[chosen.index]
    monkeypatch.setattr(epidemics, "un_tables", lambda: few)
    monkeypatch.setattr(epidemics, "_JOBS", 1)
    # The other calibrations have tests of their own.
    monkeypatch.setattr("agepattern.systems.calibration.rebuild", lambda folder: [])
    monkeypatch.setattr("agepattern.quality.world.save_summary", lambda *_: None)
    run("data", "--rebuild", tmp_path)
    again = un_fits(tmp_path / "epidemics.json").set_axis(chosen.index)
    pd.testing.assert_frame_equal(again[LABELS], chosen[LABELS])
    # Another processor may give other draws. These are about three times what other seeds change.
    for names, tolerance in (("DFH", 0.02), ("ABCE", 0.08), ("G", 0.15)):
        assert np.log(again[list(names)] / chosen[list(names)]).abs().max(axis=None) < tolerance
