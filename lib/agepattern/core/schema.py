"""What a reader looks for in a file."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Schema:
    """The columns that a method can use, and the form in which it needs them.

    `fields` are the columns of a list of records, each with the headings that it may have.
    `inputs` are the inputs of a model, such as q5, that a column may give. In a table by age,
    `gaps` lets ages be missing, and `all_causes` adds up any causes of death. `ranges` lets a
    suppressed count stand as a range, and `lone_counts` lets deaths or people come alone.
    `by_cause` keeps the deaths of each cause beside their sum, and with `needs_causes` any columns
    of numbers that could be causes are taken for them. `marks_unknown` tells the ages that are
    missing from those that have no people. Lone counts that must be `whole` may have no blank.
    """

    fields: Mapping[str, str] = field(default_factory=dict)
    inputs: tuple[str, ...] = ()
    gaps: bool = False
    all_causes: bool = True
    ranges: bool = False
    lone_counts: bool = False
    by_cause: bool = False
    needs_causes: bool = False
    marks_unknown: bool = False
    whole: bool = False


ALL_CAUSES = Schema()
AS_WRITTEN = Schema(all_causes=False, ranges=True, lone_counts=True)
