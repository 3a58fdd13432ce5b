"""How well the world's range tells spoilt tables from sound ones."""

from unittest.mock import patch

import numpy as np
import pandas as pd
from measure import report

from agepattern.core.ages import Ages
from agepattern.core.dimensions import Dimension
from agepattern.core.table import AgeTable
from agepattern.datasets import world as sources
from agepattern.datasets.collections import HMD_AGES, WPP_AGES
from agepattern.lifetable import believable as judge
from agepattern.lifetable import core

AGES = Ages.abridged(85)
FOLDS, GROWTH, PERSON_YEARS = 5, 0.015, 1e6


def _tables():
    """Rates on WPP_AGES since 1950, for single years of the HMD and the UN's periods."""
    (qx, hmd), (ax, _) = sources._annual("q5"), sources._annual("a5")
    with np.errstate(divide="ignore", invalid="ignore"):
        mx = qx / (np.where(np.isinf(HMD_AGES.n), 0, HMD_AGES.n) * (1 - qx) + ax * qx)
    is_kept = (hmd["year"] >= 1950).to_numpy() & np.isfinite(mx).all(axis=(1, 2))
    wpp, world = sources.wpp2024(), sources.world().info
    names = dict(zip(world["location"], world["population"], strict=True))
    hmd = hmd[is_kept].assign(population=lambda x: x["location"].map(names), crisis=False)
    info = pd.concat([hmd.assign(source="HMD"), wpp.info.assign(source="WPP")])
    rates = np.concatenate([core.regroup(mx[is_kept], HMD_AGES, WPP_AGES, None), wpp.mx])
    return rates.reshape(-1, len(WPP_AGES)), info.iloc[np.repeat(np.arange(len(info)), 2)]


def _counts(mx, random):
    """Deaths and people of a growing population, closed at 85."""
    people = core.columns(mx, WPP_AGES, None)["Lx"] * np.exp(-GROWTH * WPP_AGES.start)
    people *= PERSON_YEARS / people.sum(1, keepdims=True)
    sums = np.add.reduceat([random.poisson(mx * people), people], range(len(AGES)), axis=2)
    return {"deaths": sums[0], "person_years": sums[1]}


def _doubted(measures, ages):
    count = len(next(iter(measures.values())))
    frame = pd.DataFrame(
        {"table": np.repeat(range(count), len(ages)), "age": np.tile(ages.labels, count)}
    ).assign(**{name: values[:, : len(ages)].ravel() for name, values in measures.items()})
    doubts = judge.doubts_of(AgeTable(frame, (Dimension("table"),)))
    return np.isin(range(count), judge.doubted_groups(doubts))


def _verdicts(measures, random):
    """Whether each table is doubted as it is, and with each fault."""
    name = "mx" if "mx" in measures else "person_years"
    own, count = measures[name], len(measures[name])

    def with_rates_times(factor):
        return _doubted(measures | {name: own * factor if name == "mx" else own / factor}, AGES)

    first = random.integers(len(AGES), size=(count, 1))
    ages = np.arange(len(AGES))
    in_thousands = (ages >= first) & (ages < first + random.integers(1, 6, size=(count, 1)))
    cuts = random.choice(range(50, 75, 5), count)
    closed = [_doubted(measures, Ages.abridged(x)) & (cuts == x) for x in np.unique(cuts)]
    return {
        "sound": with_rates_times(1),
        "ten times too high": with_rates_times(10),
        "ten times too low": with_rates_times(0.1),
        "people in thousands at one to five ages": with_rates_times(1 + 999 * in_thousands),
        "a group from 50-54 to 70-74 taken as open": np.any(closed, axis=0),
    }


def believable():
    """Tables since 1950 that are doubted, with each country held out of the range."""
    random, world, (mx, info) = np.random.default_rng(0), sources.world(), _tables()
    countries = random.permutation(world.info["population"].unique())
    found = []
    for held in np.array_split(countries, FOLDS):
        others = world.mx[~world.info["crisis"] & ~world.info["population"].isin(held)]
        learnt = judge.WorldRange.of(others.reshape(-1, len(WPP_AGES)), WPP_AGES)
        is_held = info["population"].isin(held).to_numpy()
        forms = {
            "rates": {"mx": core.regroup(mx[is_held], WPP_AGES, AGES, None)},
            "counts": _counts(mx[is_held], random),
        }
        with patch.object(judge, "world_range", return_value=learnt):
            for form, measures in forms.items():
                labels = info[is_held][["source", "crisis"]].assign(form=form)
                found.append(labels.assign(**_verdicts(measures, random)))
    found = pd.concat(found)
    for (source, form), own in found[~found["crisis"]].groupby(["source", "form"]):
        shares = own.drop(columns=["source", "form", "crisis"]).mean()
        sound = shares.pop("sound")
        report(f"{len(own):,} {source} tables as {form}", f"{sound:.2%}", "0.5%", sound <= 0.005)
        for fault, share in shares.items():
            report(f"  {fault}", f"{share:.1%}", "95%", share >= 0.95)
    report("wars and famines", f"{found['sound'][found['crisis']].mean():.0%}")
