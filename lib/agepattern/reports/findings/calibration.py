"""What a calibration found."""

import pandas as pd


def of_calibration(tables: int, families: pd.DataFrame, errors: pd.DataFrame) -> list[str]:
    """`errors` is a validation summary whose first method is the new system."""
    sentences = [f"The system was built from {tables} pairs of male and female tables."]
    if "female e0" in families:
        e0 = families["female e0"]
        sentences.append(
            f"It has {len(families)} famil{'y' if len(families) == 1 else 'ies'}, with female "
            f"life expectancy from {e0.min():.1f} to {e0.max():.1f} years at the central level."
        )
    mean = errors["all_ages"].groupby("method", sort=False).mean()
    rival = mean.iloc[1:].idxmin()
    return [
        *sentences,
        f"On populations held out, its death rates are off by {mean.iloc[0]:.2f} per 1,000 on "
        f"average, against {mean[rival]:.2f} for the best ready-made system ({rival}).",
        "On this evidence, prefer "
        f"{'the new system' if mean.iloc[0] < mean[rival] else f'the {rival} system'} for "
        "populations like these.",
    ]
