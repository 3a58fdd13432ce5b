"""The Heligman-Pollard law fitted to the UN's tables of the 40 countries with HIV epidemics.

The fits take minutes and the UN's tables do not ship, so the parameters ship as a calibration.
Neither do the figures for prevalence and treatment: each fit is only filed under a band of each.
"""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from .._support.parallel import run_jobs
from .._support.storage import PathLike, open_document, save_document, shipped
from ..core.frames import from_frame
from ..core.notes import held_notes
from ..datasets import collections, wpp
from ..errors import InputError
from ..lifetable.core import SEXES
from .estimate import estimate
from .model import Model

FILE = "epidemics.json"
# At older ages the law's ceiling bends it away from the UN's tables, and the hump moves up in age
# to make amends. Agincourt's counts are doubtful there too.
FITTED_AGES = "0-79"
# The first years of the periods fitted, by revision of the World Population Prospects. The 2024
# revision has the faintest hump, and two periods are enough to show that.
PERIODS = {2010: range(1980, 2010, 5), 2019: range(1980, 2020, 5), 2024: (1980, 2000)}
# Where each band starts, in percent. Those of prevalence about double, as an early epidemic does.
PREVALENCE_BANDS = (0, 1, 2, 5, 10, 20)
TREATMENT_BANDS = (0, 10, 30, 60)
_ESS = 1000  # a median is then good to about a hundredth of its 95% interval
_DIGITS = 4
_JOBS = -1  # every core
_SOURCE = "UN World Population Prospects 2010, 2019 and 2024, for 40 countries with HIV epidemics"


def band_of(percent: Sequence[float] | pd.Series, starts: Sequence[int]) -> pd.Categorical:
    """The band of each percentage, labelled as "5-10" or "20+". A band holds its own start."""
    labels = [f"{low}-{high}" for low, high in zip(starts, starts[1:], strict=False)]
    edges = [*starts, np.inf]
    return pd.cut(np.asarray(percent), edges, right=False, labels=[*labels, f"{starts[-1]}+"])


def _tables_of(revision: int) -> pd.DataFrame:
    """A row for each country, period and sex: its bands, and its death rates as an array."""
    # The 2024 revision comes with no prevalence of its own.
    info = (collections.wpp320() if revision == 2010 else collections.wpp2019()).info
    # Deaths follow infection by years, so the dissertation lags prevalence by five (section 2.3.4).
    info = info.assign(earlier=info.groupby("code")["prevalence"].shift())
    info = info[info["period"].isin(map(wpp.period_label, PERIODS[revision]))]
    labels = pd.DataFrame(
        {
            "revision": revision,
            "country": info["population"],
            "period": info["period"],
            "prevalence": band_of(info["earlier"], PREVALENCE_BANDS),
            "treatment": band_of(info["art"], TREATMENT_BANDS),
        }
    )
    by_sex = []
    for sex in SEXES:
        file = wpp.rates_file(sex) if revision == 2024 else f"wpp{revision}-mx{sex[0].upper()}.txt"
        by_sex.append(
            labels.assign(sex=sex, mx=list(wpp.rates(file, info["code"], info["period"])))
        )
    return pd.concat(by_sex)


def un_tables() -> pd.DataFrame:
    """Every table that is fitted, from the third-party collections."""
    return pd.concat(map(_tables_of, PERIODS), ignore_index=True)


def fit_rates(mx: np.ndarray, sex: str) -> dict[str, float]:
    """One table's posterior medians: of the eight parameters, and of the law's relative miss."""
    table = from_frame(pd.DataFrame({"sex": sex, "age": collections.WPP_AGES.labels, "mx": mx}))
    with held_notes():  # the notebook counts the old humps and large misses itself
        fit = estimate(Model.from_table(table, ages=FITTED_AGES), ess=_ESS)
    if not (fit.diagnostics and fit.diagnostics.converged):
        raise InputError("the sampler did not converge on one of the UN's tables")
    medians = {**fit.summary()["median"], "dispersion": fit.misfit.dispersion}
    return {name: float(f"{value:.{_DIGITS}g}") for name, value in medians.items()}


def save_fits(folder: PathLike) -> Path:
    """Fit every table, and write the calibration into `folder`."""
    tables = un_tables()
    tasks = list(zip(tables["mx"], tables["sex"], strict=True))
    fitted = pd.DataFrame(run_jobs(fit_rates, tasks, _JOBS, "fitting", True), index=tables.index)
    body = {
        "kind": "epidemics",
        "provenance": {"source": _SOURCE, "law": "hp", "ages": FITTED_AGES, "ess": _ESS},
    }
    columns = tables.drop(columns="mx").join(fitted).to_dict("list")
    save_document(path := Path(folder) / FILE, "agepattern-system", body | {"fits": columns})
    return path


def un_fits(path: PathLike | None = None) -> pd.DataFrame:
    """The law's parameters in the UN's tables of the 40 countries with HIV epidemics.

    Parameters
    ----------
    path : path, optional
        A file from ``agepattern data --rebuild``. By default, the one that ships.

    Returns
    -------
    DataFrame
        revision, country and period; the bands of adult HIV `prevalence` five years earlier and of
        `treatment` coverage, in percent; sex; the posterior medians of A to H; and `dispersion`,
        the share of a rate by which the law typically misses it.

    Examples
    --------
    >>> un_fits().groupby("revision").size().to_dict()
    {2010: 480, 2019: 640, 2024: 160}
    """
    with open_document(path or shipped("data", "calibrations", FILE), "agepattern-system") as saved:
        fits = pd.DataFrame(saved["fits"])
    bands = {"prevalence": PREVALENCE_BANDS, "treatment": TREATMENT_BANDS}
    return fits.astype({name: band_of(starts, starts).dtype for name, starts in bands.items()})
