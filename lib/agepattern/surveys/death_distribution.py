"""The share of deaths that is registered, from how they fit between two censuses.

Growth balance: above any age, the rate of entry less the rate of growth is the death rate. Extinct
generations: the people of an age are the deaths still to come at older ages, allowing for growth.
Both take the share to be the same at all adult ages.

References
----------
Bennett, N. G. and Horiuchi, S. (1981). Estimating the completeness of death registration in a
closed population. Population Index 47, 207-221.

Hill, K. (1987). Estimating census and death registration completeness. Asian and Pacific Population
Forum 1(3), 8-13.

Hill, K., You, D. and Choi, Y. (2009). Death distribution methods for estimating adult mortality.
Demographic Research 21, 235-254.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

WIDTH = 5
Trim = tuple[int, int]  # the first ages of the youngest and the oldest group that are used


class Line(NamedTuple):
    intercept: float
    slope: float


def _from_each_age_up(values: np.ndarray) -> np.ndarray:
    return values[::-1].cumsum()[::-1]


@dataclass(frozen=True)
class Censuses:
    """People at the `first` and the `second`, so many `years` apart, with the `deaths` and the net
    `migrants` of an average year between. All are in five-year groups from `ages`; the last is
    open.
    """

    ages: np.ndarray
    first: np.ndarray
    second: np.ndarray
    deaths: np.ndarray
    migrants: np.ndarray
    years: float

    @property
    def people(self) -> np.ndarray:
        return np.sqrt(self.first * self.second)

    def within(self, trim: Trim) -> np.ndarray:
        return (trim[0] <= self.ages) & (self.ages <= trim[1]) & (self.ages < self.ages[-1])

    def balance(self) -> tuple[np.ndarray, np.ndarray]:
        """Above each age: the registered death rate, and the one that the censuses imply."""
        first, second = _from_each_age_up(self.first), _from_each_age_up(self.second)
        exposure = np.sqrt(first * second)
        birthdays = np.append(np.nan, np.sqrt(self.first[:-1] * self.second[1:]) / WIDTH)
        growth = (second - first) / exposure
        entering = birthdays + _from_each_age_up(self.migrants)
        return _from_each_age_up(self.deaths) / exposure, entering / exposure - growth / self.years

    def line(self, trim: Trim) -> Line:
        """Its slope is one over the completeness, and its intercept the yearly loss of coverage."""
        is_used = self.within(trim) & (self.ages > self.ages[0])
        registered, implied = (x[is_used] for x in self.balance())
        slope = implied.std() / registered.std()
        return Line(implied.mean() - slope * registered.mean(), slope)

    def by_generation(self, years_left: float) -> np.ndarray:
        """Each closed group's people by the deaths, over those counted. `years_left` is the life
        expectancy of the open group."""
        growth = np.log(self.second / self.first) / self.years - self.migrants / self.people
        reach = growth[-1] * years_left
        entering = np.empty(len(self.ages))
        entering[-1] = self.deaths[-1] * (np.exp(reach) - reach**2 / 6)
        for i in reversed(range(len(self.ages) - 1)):
            half = np.exp(WIDTH / 2 * growth[i])
            entering[i] = entering[i + 1] * half**2 + self.deaths[i] * half
        return np.append(WIDTH / 2 * (entering[:-1] + entering[1:]) / self.people[:-1], np.nan)

    def extinct_generations(self, trim: Trim, years_left: float) -> float:
        return float(self.by_generation(years_left)[self.within(trim)].mean())

    def with_equal_coverage(self, line: Line) -> "Censuses":
        """The first census brought to the coverage of the second."""
        return replace(self, first=self.first / np.exp(line.intercept * self.years))

    def completeness(self, trim: Trim, years_left: float) -> dict[str, float]:
        """By each method, relative to the geometric mean of the two censuses."""
        line = self.line(trim)
        hybrid = self.with_equal_coverage(line).extinct_generations(trim, years_left)
        found = {
            "ggb": 1 / line.slope,
            "seg": self.extinct_generations(trim, years_left),
            "hybrid": hybrid * np.exp(-line.intercept * self.years / 2),
        }
        return found | {"mean": (found["ggb"] + found["seg"]) / 2}

    def adult_hazard(self) -> float:
        """From 15 to 60, by the registered deaths."""
        is_adult = (self.ages >= 15) & (self.ages < 60)
        return (
            float(WIDTH * (self.deaths / self.people)[is_adult].sum())
            if self.ages[0] <= 15
            else np.nan
        )
