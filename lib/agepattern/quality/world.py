"""The world's tables in brief, as the yardstick of the checks.

A table is the log rates of men, of women and of both together, side by side. The collection is a
small mixture of Gaussians over that vector, which loads in a few milliseconds.
"""

from functools import cache

import numpy as np

from ..ages import Ages
from ..clustering.gaussians import Gaussians, softmax
from ..collection import Collection
from ..lifetable import core
from ..lifetable.regrid import rates_on, sensitivities
from ..storage import PathLike, open_document, save_document, shipped
from ..systems.continuous.neighbourhoods import centres, rates_by_sex, table_weights
from ..systems.continuous.prior import rounded

SEXES = (*core.SEXES, "both")
_KINDS_OF_TABLE = 6  # for observed tables, and again for the UN's
_BLUR = 0.25  # standard deviations; neighbouring kinds overlap by about this much
_DIGITS = 4


def summarise(world: Collection) -> Gaussians:
    """Kinds of table, told apart by child and adult mortality. Wars and famines are left out."""
    world = world[~world.info["crisis"] & ~world.info["repeats"]]
    rates, parts = rates_by_sex(world), []
    vectors = np.log(np.hstack([rates[sex] for sex in SEXES]))
    levels = np.log([core.indicator(name, rates["both"], world.ages) for name in ("q5", "q45")]).T
    levels /= levels.std(0)
    for _, info in world.info.groupby("modelled"):
        own = levels[info.index]
        gaps = ((own[:, None] - centres(own, _KINDS_OF_TABLE)) ** 2).sum(2)
        memberships = softmax(-gaps / (2 * _BLUR**2)) * table_weights(info)[:, None]
        found = Gaussians.from_memberships(vectors[info.index], memberships)
        share = len(info) / len(world)
        parts.append(Gaussians(found.weights * share, found.means, found.covariances))
    return Gaussians.joined(parts)


def save_summary(world: Collection, path: PathLike) -> None:
    mixture = {name: rounded(v, _DIGITS) for name, v in summarise(world).to_dict().items()}
    body = {"kind": "checks", "provenance": {"source": world.source}, "ages": world.ages.start}
    save_document(path, "agepattern-system", body | {"mixture": mixture})


@cache
def _shipped() -> tuple[Ages, Gaussians]:
    with open_document(
        shipped("data", "calibrations", "checks.json"), "agepattern-system"
    ) as saved:
        return Ages.from_starts(saved["ages"]), Gaussians.from_dict(saved["mixture"])


def world_on(ages: Ages, *sexes: str) -> Gaussians:
    """The mixture for the log rates of these sexes on other ages, one sex after another."""
    own, mixture = _shipped()
    size, wanted = len(own), len(ages)
    means, slopes = [], np.zeros((len(mixture.weights), len(sexes) * wanted, len(SEXES) * size))
    for i, sex in enumerate(sexes):
        part = slice(SEXES.index(sex) * size, (SEXES.index(sex) + 1) * size)
        log_rates = mixture.means[:, part]
        means.append(np.log(rates_on(np.exp(log_rates), own, ages, sex)))
        typical = sensitivities(mixture.weights @ log_rates, own, ages, sex)
        slopes[:, i * wanted : (i + 1) * wanted, part] = typical
    return Gaussians(mixture.weights, np.hstack(means), slopes @ mixture.covariances @ slopes.mT)
