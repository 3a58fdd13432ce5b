"""`--sex` on a table in which no column was read as the sexes, though one may hold them."""

from ...core.dimensions import SEXES, Role
from ...core.notes import Kind, warn
from ...core.table import AgeTable
from ...errors import option, some
from ..request import Request
from ..vocabulary import key, sex_of, sexes_of

_MOST_SEXES = 4  # male, female, both and unknown


def doubt_unread_sexes(table: AgeTable, request: Request, titled_sex: str | None) -> None:
    """With no column of sexes, `--sex` keeps every group and declares it to be of that sex."""
    if not request.selection.sex or titled_sex or table.names(Role.SEX):
        return
    for name in table.names(Role.LABEL):
        labels = [str(label) for label in table.groups.labels[name].unique()]
        is_settled = request.role_of(name) or key(name) in map(key, request.selection.where)
        if is_settled or not 1 < len(labels) <= _MOST_SEXES:
            continue
        unread = [label for label, sex in sexes_of(labels).items() if not sex]
        if any(map(str.isdecimal, unread)):
            continue
        relabels = " ".join(option("relabel", label, "SEX") for label in unread)
        warn(
            Kind.ASSUMED,
            f"--sex found no column of sexes, so {some(map(repr, labels))} were all kept, and "
            f"taken as {request.selection.sex}",
            f"if they are sexes, add {relabels or option('column', 'sex', name)}",
            grave=any(sex_of(label, codes=False) in SEXES for label in labels),
        )
