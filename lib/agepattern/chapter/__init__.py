"""What lets a chapter of the book run on other data: its parameters, its counts and its checks."""

from .causes import causes_beside_hump, likeliest_in_hump, read_causes
from .checks import Chapter, CheckFailed, begin
from .counts import (
    as_counted_in,
    closed_for_midpoints,
    example_file,
    middle_years,
    one_group,
    read_counts,
    read_districts,
)
from .labels import on_lines, passing_on_warnings
from .surveys import read_children_born, read_mothers

__all__ = [
    "Chapter",
    "CheckFailed",
    "as_counted_in",
    "begin",
    "causes_beside_hump",
    "closed_for_midpoints",
    "example_file",
    "likeliest_in_hump",
    "middle_years",
    "on_lines",
    "one_group",
    "passing_on_warnings",
    "read_causes",
    "read_children_born",
    "read_counts",
    "read_districts",
    "read_mothers",
]
