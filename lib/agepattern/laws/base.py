"""What every law provides."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from ..core.ages import Ages
from ..errors import InputError, choose
from ..lifetable import core
from ..lifetable.oldage import OLDEST

Q_LIMITS = (1e-6, 0.999999)
AGE_FOR_ZERO = 0.00001  # since age 0 has no log; as in Sharrow (2013), chapter 2, footnote 4
Terms = Callable[[np.ndarray, np.ndarray], dict[str, np.ndarray]]


@dataclass(frozen=True)
class Parameter:
    """`prior` is the default uniform range, and `domain` the widest that makes sense.

    The prior of a `logarithmic` parameter is uniform in its log.
    """

    meaning: str
    prior: tuple[float, float]
    domain: tuple[float, float] = (0.0, np.inf)
    logarithmic: bool = False


@dataclass(frozen=True)
class Law:
    """A law of mortality: a sum of terms in age. `get_law` gives one.

    Attributes
    ----------
    name, formula : str
        Its name, and its formula as text.
    form : {"group", "odds", "hazard"}
        What the sum stands for: nqx of a whole age group, whatever its width, at the group's first
        age; q / (1 - q) for a single year of age; or the force of mortality, integrated from birth.
    parameters : dict
        Each parameter's `meaning` and default prior, by name.
    terms : callable
        Takes parameters (p, n) and ages (a, 1), and returns an array (a, n) for each term.
    fast_terms : callable, optional
        The same terms, computed more quickly. If it is given, `qx` and `mx` use it.

    Examples
    --------
    >>> from agepattern.laws import get_law
    >>> "".join(get_law("hp").parameters), get_law("hp").form
    ('ABCDEFGH', 'group')
    """

    name: str
    formula: str
    form: Literal["group", "odds", "hazard"]
    parameters: dict[str, Parameter]
    terms: Terms
    fast_terms: Terms | None = None

    @cached_property
    def logarithmic(self) -> np.ndarray:
        return np.array([parameter.logarithmic for parameter in self.parameters.values()])

    def vector(self, theta: Mapping[str, float] | ArrayLike) -> np.ndarray:
        """Parameters as an array (..., p), from a mapping, a Series or an array in order."""
        if hasattr(theta, "keys"):
            given: dict = dict(theta)  # type: ignore[arg-type]
            if set(given) != set(self.parameters):
                raise InputError(f"{self.name} takes {', '.join(self.parameters)}; got {[*given]}")
            theta = np.stack(np.broadcast_arrays(*(given[k] for k in self.parameters)), axis=-1)
        values = np.asarray(theta, dtype=float)
        if values.shape[-1:] != (len(self.parameters),):
            raise InputError(f"{self.name} takes {len(self.parameters)} values; got {values.shape}")
        return values

    def bounds(self, priors: Mapping[str, tuple[float, float]] | None = None) -> np.ndarray:
        """The uniform priors (p, 2): the defaults, with `priors` in place of some."""
        ranges = {name: parameter.prior for name, parameter in self.parameters.items()}
        for name, pair in (priors or {}).items():
            least, most = self.parameters[choose("parameter", name, self.parameters)].domain
            if np.shape(pair) != (2,) or not least <= pair[0] < pair[1] <= min(most, 1e300):
                raise InputError(
                    f"the prior of {name} must be a finite rising pair within {least:g} to "
                    f"{most:g}; got {pair}"
                )
            ranges[name] = pair
        return np.array(list(ranges.values()), dtype=float)

    def _points(self, closed: Ages) -> np.ndarray:
        if self.form == "hazard":
            return np.array(closed.edges)[:, None]
        if self.form == "group":
            return closed.start[:, None]
        if any(edge % 1 for edge in closed.edges):
            raise InputError(f"{self.name} is defined on whole years of age")
        return np.arange(closed.edges[0], closed.edges[-1])[:, None]

    def _probability(self, total: np.ndarray, closed: Ages) -> np.ndarray:
        if self.form == "group":
            return total
        if self.form == "hazard":
            return -np.expm1(-np.diff(total, axis=0))
        first = (closed.start - closed.start[0]).astype(int)
        return -np.expm1(-np.add.reduceat(np.log1p(total), first, axis=0))

    def components(
        self, theta: Mapping[str, float] | ArrayLike, ages: Ages
    ) -> dict[str, np.ndarray]:
        """The probability of dying in each age group from each term alone.

        Parameters
        ----------
        theta : dict or array (..., parameters)
            Values by name, or in the order of `parameters`.
        ages : Ages
            The age groups.

        Returns
        -------
        dict of str to ndarray (..., ages)

        Examples
        --------
        >>> from agepattern.laws import get_law
        >>> from agepattern.ages import Ages
        >>> theta = [0.05, 0.5, 0.2, 0.05, 5, 35, 0.001, 1.07]
        >>> list(get_law("hp").components(theta, Ages.abridged()))
        ['child', 'hump', 'old age']
        """
        values, closed = self.vector(theta), _bounded(ages)
        terms = self.terms(values.reshape(-1, values.shape[-1]).T, self._points(closed))
        shape = (*values.shape[:-1], len(ages))
        return {name: self._probability(v, closed).T.reshape(shape) for name, v in terms.items()}

    def qx(self, theta: Mapping[str, float] | ArrayLike, ages: Ages) -> np.ndarray:
        """The probability of dying in each age group.

        Parameters
        ----------
        theta : dict or array (..., parameters)
            Values by name, or in the order of `parameters`.
        ages : Ages
            The age groups.

        Returns
        -------
        ndarray (..., ages)
            Strictly between 0 and 1. An open group is read as one more closed group.

        Examples
        --------
        >>> from agepattern.laws import get_law
        >>> from agepattern.ages import Ages
        >>> law, ages = get_law("gompertz"), Ages.from_starts([60, 70, 80])
        >>> law.qx({"a": 0.00005, "b": 0.09}, ages).round(3).tolist()
        [0.164, 0.357, 0.662]
        """
        values, closed = self.vector(theta), _bounded(ages)
        columns = np.ascontiguousarray(values.reshape(-1, values.shape[-1]).T)
        with np.errstate(over="ignore", invalid="ignore"):
            terms = self.fast_terms or self.terms
            total, *others = terms(columns, self._points(closed)).values()
            for term in others:
                total += term
            qx = self._probability(total, closed)
        return np.clip(qx, *Q_LIMITS, out=qx).T.reshape((*values.shape[:-1], len(ages)))

    def mx(
        self,
        theta: Mapping[str, float] | ArrayLike,
        ages: Ages,
        sex: str | None = None,
        rules: core.Conventions = core.DEFAULT,
    ) -> np.ndarray:
        """The death rate in each age group.

        Parameters
        ----------
        theta : dict or array (..., parameters)
            Values by name, or in the order of `parameters`.
        ages : Ages
            The age groups.
        sex : {"male", "female", "both"}, optional
            Picks the infant rule.
        rules : Conventions
            How probabilities become rates.

        Returns
        -------
        ndarray (..., ages)
            An open group's rate follows the law through all older ages.

        Examples
        --------
        >>> from agepattern.laws import get_law
        >>> from agepattern.ages import Ages
        >>> law, ages = get_law("gompertz"), Ages.from_starts([60, 70, 80])
        >>> law.mx({"a": 0.00005, "b": 0.09}, ages).round(3).tolist()
        [0.018, 0.043, 0.124]
        """
        fine = self._computed_on(ages)
        mx = core.rates(self.qx(theta, fine), _bounded(fine), sex, rules)
        if fine.edges[: len(closed := ages.closed()) + 1] != closed.edges:
            return core.regroup(mx, fine, ages, sex, rules)
        if ages.open:
            dying, years = core.span(mx, fine, slice(len(ages) - 1, len(fine)), sex, rules)
            mx[..., len(ages) - 1] = dying / years
        return mx[..., : len(ages)]

    def _computed_on(self, ages: Ages) -> Ages:
        """The groups in which a probability gives a good rate, up to the oldest ages.

        The "group" form's q belongs to the data's own width, so it must go on at that width.
        """
        oldest = max(OLDEST - 5, ages.start[-1])
        if self.form == "group":
            return ages.extended(oldest, widest=np.inf) if ages.open else ages
        closed, edges = ages.closed(), set(ages.edges)
        for start, stop in zip(closed.edges, closed.edges[1:], strict=False):
            if stop - start > 5 or start == 0:
                edges |= {x for x in (1, *range(5, int(stop), 5)) if start < x < stop}
        split = Ages(tuple(map(float, sorted(edges))))
        return split.extended(oldest) if ages.open else split


def _bounded(ages: Ages) -> Ages:
    """The grid with its open group given the width of the group before it."""
    if not ages.open:
        return ages
    return Ages((*ages.edges[:-1], ages.start[-1] + (ages.n[-2] if len(ages) > 1 else 5)))
