"""Fit a law to one group, or to many in parallel."""

import zlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..errors import InputError, choose, collected_warnings, warn
from ..guard import note_output
from ..imis import Diagnostics, imis
from ..laws import get_law
from ..lifetable.tidy import group_columns, group_starts
from ..parallel import run_jobs
from ..storage import PathLike, require_writable
from .model import Model
from .observations import exact_ages, likelihood_for
from .result import Fit, load_fit, with_misfit
from .review import review
from .stored import Place, model_fields, places

METHODS = ("imis", "ml")
ESS = 20_000
MAX_ESS = 300_000


def _check(method: str, ess: int, seed: int | None) -> None:
    choose("method", method, METHODS)
    if not 100 <= ess <= MAX_ESS:
        raise InputError(f"ess must be between 100 and {MAX_ESS:,}; got {ess}")
    if seed is not None and seed < 0:
        raise InputError(f"a seed is a whole number from 0; got {seed}")


def estimate(
    model: Model, method: str = "imis", ess: int = ESS, seed: int | None = 0, stopping: str = "ess"
) -> Fit:
    _check(method, ess, seed)
    if method == "ml":
        theta, dispersion = model.best()
        fit = Fit(model, theta, None, None, dispersion if model.is_dispersed else None)
    else:
        # Without a dispersion the rounds are left whole, so that a seed gives version 0.1's draws.
        centre, trim = np.zeros(model.dimension), model.is_dispersed
        sample = imis(
            model.log_posterior, centre, ess=ess, seed=seed, trim_last_round=trim, stopping=stopping
        )
        spread = model.dispersion(sample.draws) if model.is_dispersed else None
        theta = model.natural(sample.draws)
        fit = with_misfit(Fit(model, theta, sample.diagnostics, seed, spread, ess, stopping))
    review(fit)
    return fit


def _already_done(
    place: Place, model: Model, method: str, ess: int, seed: int | None, stopping: str
) -> Fit | None:
    """A saved fit to the same numbers with the same settings. It moves if its number changed."""
    settings = (None, None, "ess") if method == "ml" else (ess, seed, stopping)
    for path in filter(Path.is_file, (place.path, *place.earlier)):
        try:
            fit = load_fit(path)
        except InputError:
            continue
        ours, theirs = model_fields(model), model_fields(fit.model)
        same = all(np.array_equal(ours[name], theirs[name]) for name in ours)
        same &= (fit.target_ess, fit.seed, fit.stopping) == settings and (method == "ml") != bool(
            fit.diagnostics
        )
        if same:
            if path != place.path:
                path.replace(place.path)
            return fit
    return None


@dataclass(frozen=True, repr=False)
class Fits(Mapping[tuple, Fit]):
    """What `fit_groups` returns: a mapping from each group's labels to its `Fit`.

    Attributes
    ----------
    columns : list of str
        The grouping columns. A key is a tuple of their values.
    failures : dict
        The reason for each group that could not be fitted.
    reused : list of tuple
        The groups whose fits were found already saved.

    Examples
    --------
    >>> import agepattern as ap
    >>> counts = ap.published("agincourt_counts")
    >>> fits = ap.fit_groups(counts, "gompertz", sex="male", ages="60-99", ess=2000)
    >>> fits.columns, list(fits)[0]
    (['sex', 'period'], ('male', '1994-1997'))
    """

    columns: list[str]
    fits: dict[tuple, Fit]
    failures: dict[tuple, str]
    reused: list[tuple] = field(default_factory=list)

    def __getitem__(self, key: Any) -> Fit:
        return self.fits[key if isinstance(key, tuple) else (key,)]

    def __iter__(self) -> Iterator[tuple]:
        return iter(self.fits)

    def __len__(self) -> int:
        return len(self.fits)

    def __repr__(self) -> str:
        return f"<{len(self)} fits by {', '.join(self.columns)}; {len(self.failures)} failed>"

    def _stack(self, method: str, **options: Any) -> pd.DataFrame:
        tables = {key: getattr(fit, method)(**options) for key, fit in self.fits.items()}
        return pd.concat(tables, names=self.columns) if self.columns else tables[()]

    def summary(self, **options: Any) -> pd.DataFrame:
        """The parameters of every group.

        Parameters
        ----------
        **options
            As for `Fit.summary`.

        Returns
        -------
        DataFrame
            Indexed by group and parameter.

        Examples
        --------
        >>> import agepattern as ap
        >>> counts = ap.published("agincourt_counts")
        >>> fits = ap.fit_groups(counts, "gompertz", sex="male", ages="60-99", ess=2000)
        >>> fits.summary(level=0.8).shape
        (8, 3)
        """
        return self._stack("summary", **options)

    def indicators(self, **options: Any) -> pd.DataFrame:
        """The life expectancies and probabilities of dying of every group.

        Parameters
        ----------
        **options
            As for `Fit.indicators`.

        Returns
        -------
        DataFrame
            Indexed by group and indicator.

        Examples
        --------
        >>> import agepattern as ap
        >>> counts = ap.published("agincourt_counts")
        >>> fits = ap.fit_groups(counts, "gompertz", sex="male", ages="60-99", ess=2000)
        >>> fits.indicators().index[0]
        ('male', '1994-1997', 'e60')
        """
        return self._stack("indicators", **options)

    def life_table(self, **options: Any) -> pd.DataFrame:
        """The life table of every group.

        Parameters
        ----------
        **options
            As for `Fit.life_table`.

        Returns
        -------
        DataFrame
            The groups, then the columns of `Fit.life_table`.

        Examples
        --------
        >>> import agepattern as ap
        >>> counts = ap.published("agincourt_counts")
        >>> fits = ap.fit_groups(counts, "gompertz", sex="male", ages="60-99", ess=2000)
        >>> list(fits.life_table().columns[:5])
        ['sex', 'period', 'age', 'n', 'mx']
        """
        table = self._stack("life_table", **options)
        return table.reset_index(self.columns).reset_index(drop=True) if self.columns else table

    def diagnostics(self) -> pd.DataFrame:
        """Whether each fit converged, and how well it describes its data.

        Returns
        -------
        DataFrame
            A row for each group, with the fields of `Fit.diagnostics` and the BIC.

        Examples
        --------
        >>> import agepattern as ap
        >>> counts = ap.published("agincourt_counts")
        >>> fits = ap.fit_groups(counts, "gompertz", sex="male", ages="60-99", ess=2000)
        >>> fits.diagnostics()["converged"].tolist()
        [True, True, True, True]
        """
        sampler = [field.name for field in fields(Diagnostics)]
        return pd.DataFrame(
            dict(zip(self.columns, key, strict=True))
            | {name: getattr(fit.diagnostics, name) for name in sampler if fit.diagnostics}
            | {"bic": fit.bic}
            | vars(fit.misfit)
            for key, fit in self.fits.items()
        )


def _one_group(
    frame: pd.DataFrame, options: dict, sampler: dict, place: Place | None
) -> tuple[Fit | str, bool, list]:
    """The fit or the reason that there is none, whether it was saved before, and its warnings."""
    with collected_warnings() as caught:
        outcome: Fit | str
        earlier = None
        try:
            model = Model.from_frame(frame, **options)
            if earlier := place and _already_done(place, model, **sampler):
                review(earlier, saved=True)
            outcome = earlier or estimate(model, **sampler)
        except (InputError, ArithmeticError, np.linalg.LinAlgError) as error:
            outcome = str(error)
    if place and not earlier and isinstance(outcome, Fit):
        outcome.save(place.path)
    return outcome, bool(earlier), [(str(w.message), w.category) for w in caught]


def estimate_groups(
    frame: pd.DataFrame,
    model: dict[str, Any],
    method: str = "imis",
    ess: int = ESS,
    seed: int | None = 0,
    jobs: int = 1,
    progress: bool = True,
    save: PathLike | None = None,
    stopping: str = "ess",
) -> Fits:
    """Fit every group of a tidy table. `model` holds the options of `Model.from_frame`.

    With `save`, each fit is written as it finishes, and one that is already there is not redone.
    """
    _check(method, ess, seed)
    get_law(model.get("law", "hp")).bounds(model.get("priors"))
    likelihood_for(frame, model.get("likelihood"))
    if model.get("ages") is not None:
        exact_ages(model["ages"])
    names, starts = group_columns(frame), group_starts(frame)
    keys = [tuple(row) for row in frame[names].iloc[starts].to_numpy(object)]
    labels = [" ".join(map(str, key)) for key in keys]
    tasks = []
    files = places(Path(save), labels) if save else [None] * len(labels)
    for path in [place.path for place in files if place]:
        note_output(path)
        require_writable(path)
    stops = [*starts[1:], len(frame)]
    for label, start, stop, place in zip(labels, starts, stops, files, strict=True):
        # The seed follows the group's name, not its place in the file or its worker.
        own = seed if seed is None or len(keys) == 1 else zlib.crc32(f"{seed} {label}".encode())
        sampler = {"method": method, "ess": ess, "seed": own, "stopping": stopping}
        tasks.append((frame.iloc[start:stop], model, sampler, place))
    result = Fits(names, {}, {})
    outcomes = run_jobs(_one_group, tasks, jobs, "fitting", progress)
    for key, label, (outcome, is_old, messages) in zip(keys, labels, outcomes, strict=True):
        result.reused.extend([key] * is_old)
        prefix = f"{label}: " if len(keys) > 1 else ""
        for message, category in messages:
            warn(prefix + message, category)
        if isinstance(outcome, Fit):
            result.fits[key] = outcome
        else:
            result.failures[key] = prefix + outcome
    if not result.fits:
        raise InputError(next(iter(result.failures.values())))
    for reason in result.failures.values():
        warn(f"not fitted: {reason}")
    return result


def compare_fits(fits: Mapping[str, Fit]) -> pd.DataFrame:
    """Rank laws that were fitted to the same counts under the same likelihood.

    Parameters
    ----------
    fits : dict of str to Fit
        The fits, by name.

    Returns
    -------
    DataFrame
        parameters, log_likelihood, bic, log_evidence (the log marginal likelihood) and delta_bic,
        with the best BIC first.

    Examples
    --------
    >>> import agepattern as ap
    >>> counts = ap.published("agincourt_counts").query("period == '2005-2007'")
    >>> fits = {law: ap.fit(counts, law, sex="female", method="ml") for law in ("siler", "hp")}
    >>> compare_fits(fits).index.tolist()
    ['hp', 'siler']
    """
    models = [fit.model for fit in fits.values()]
    if len({(m.likelihood, m.deaths.tobytes(), m.exposure.tobytes()) for m in models}) != 1:
        raise InputError("BIC compares fits to the same counts under the same likelihood")
    table = pd.DataFrame(
        {
            "parameters": fit.model.dimension,
            "log_likelihood": fit.log_likelihood,
            "bic": fit.bic,
            "log_evidence": fit.diagnostics.log_evidence if fit.diagnostics else np.nan,
        }
        for fit in fits.values()
    ).set_axis(list(fits))
    return table.assign(delta_bic=table["bic"] - table["bic"].min()).sort_values("bic")
