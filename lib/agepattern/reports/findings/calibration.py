"""What a calibration found."""

import pandas as pd


def _families(e0: pd.Series) -> str:
    count = "1 family" if len(e0) == 1 else f"{len(e0)} families"
    least, most = f"{e0.min():.1f}", f"{e0.max():.1f}"
    years = f"of {least}" if least == most else f"from {least} to {most}"
    return f"It has {count}, with female life expectancy {years} years at the central level."


def of_calibration(tables: int, families: pd.DataFrame, errors: pd.DataFrame) -> list[str]:
    """`errors` is a validation summary whose first method is the new system."""
    sentences = [f"The system was built from {tables:,} pairs of male and female tables."]
    if "female e0" in families:
        sentences.append(_families(families["female e0"]))
    mean = errors["all_ages"].groupby("method", sort=False).mean()
    rival = mean.iloc[1:].idxmin()
    ours, theirs = round(mean.iloc[0], 2), round(mean[rival], 2)
    better = "the new system" if ours < theirs else f"the {rival} system"
    verdict = "neither is better" if ours == theirs else f"prefer {better}"
    return [
        *sentences,
        f"On populations held out, its death rates are off by {ours:.2f} per 1,000 on average, "
        f"against {theirs:.2f} for the best ready-made system ({rival}).",
        f"On this evidence, {verdict} for populations like these.",
    ]
