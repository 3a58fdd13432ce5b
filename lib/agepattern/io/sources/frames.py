"""Tables whose columns have types: DataFrames, and Parquet, Stata, SPSS and R files."""

import datetime
from collections.abc import Callable, Iterator, Mapping
from itertools import chain
from string import ascii_lowercase
from typing import IO, Any

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ...errors import InputError, some
from ..vocabulary import is_a, is_total, read_age
from . import limits
from .sheet import Sheet

_TYPED_ROWS = 500_000
_STATA_A = 2_147_483_622  # the code under which Stata keeps the label of .a


def _typed_sheet(
    name: str, names: list[str], blocks: Iterator[list[pa.Array]], records: bool
) -> Sheet:
    limits.enforce("columns", len(names), limits.MAX_COLUMNS)
    header = [pa.array([n]) for n in names]
    return Sheet(
        name, [[n.strip() for n in names]], chain([header], blocks), limits.max_rows(records)
    )


def cell_text(value: object) -> str:
    """A typed cell as the text that reads back as the same value."""
    if isinstance(value, float):
        if value != value:
            return ""
        if value.is_integer():
            return str(int(value))
        text = repr(float(value))
        return text + "0" if text[-4:-3] == "." and "e" not in text else text  # 1.234 is ambiguous
    if isinstance(value, datetime.date):
        return "" if value is pd.NaT else value.isoformat()[:10]
    return "" if value is None or value is pd.NA else str(value).strip()


def _plain(column: pa.Array) -> pa.Array:
    if pa.types.is_dictionary(column.type):
        column = column.dictionary_decode()
    if isinstance(column.type, pa.BaseExtensionType) or pa.types.is_nested(column.type):
        raise pa.ArrowInvalid("not a column of plain values")
    return (
        pc.cast(column, pa.date32(), safe=False) if pa.types.is_timestamp(column.type) else column
    )


def frame_sheet(frame: pd.DataFrame, name: str, records: bool) -> Sheet:
    if any(level is not None for level in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)

    def convert(values: pd.Series) -> pa.Array:
        try:
            column = pa.array(values, from_pandas=True)
            return _plain(
                column.combine_chunks() if isinstance(column, pa.ChunkedArray) else column
            )
        except pa.ArrowException:
            return pa.array([cell_text(value) for value in values], pa.string())

    names = [" ".join(map(str, c)) if isinstance(c, tuple) else str(c) for c in frame.columns]
    blocks = (
        [convert(frame.iloc[i : i + _TYPED_ROWS, j]) for j in range(len(names))]
        for i in range(0, len(frame), _TYPED_ROWS)
    )
    return _typed_sheet(name, names, blocks, records)


def parquet_sheet(stream: IO[bytes], records: bool) -> Sheet:
    from pyarrow import parquet

    file = parquet.ParquetFile(stream)
    meta = file.metadata
    limits.enforce("rows", meta.num_rows, limits.max_rows(records))
    unpacked = sum(meta.row_group(i).total_byte_size for i in range(meta.num_row_groups))
    limits.enforce("bytes", unpacked, limits.max_bytes(records))
    names = [
        f.name
        for f in file.schema_arrow
        if not pa.types.is_nested(f.type) and not f.name.startswith("__index")
    ]
    batches = file.iter_batches(_TYPED_ROWS, columns=names)
    return _typed_sheet(
        "Parquet", names, ([_plain(c) for c in b.columns] for b in batches), records
    )


def r_frame(stream: IO[bytes], records: bool) -> pd.DataFrame:
    from .rfiles import RFile

    file = RFile(stream.read())
    if len(file.names) != 1 or not isinstance(frame := file.table(file.names[0]), pd.DataFrame):
        raise InputError(
            f"an R file must hold one data frame; this one holds {some(file.names)}. In R, save "
            "the table with saveRDS(as.data.frame(x), file)"
        )
    limits.enforce("rows", len(frame), limits.max_rows(records))
    return frame


def _with_labels(codes: pd.Series, labels: Mapping[Any, str]) -> pd.Series:
    """Two codes may have one label, and some may have none."""
    return codes.map(labels).astype(object).where(codes.isin(labels), codes) if labels else codes


def _missing_text(label: str, records: bool) -> str:
    """A code that is declared missing is no blank, which might repeat the label above it.

    Its label is kept where it says more, as "Total" and "Suppressed" do.
    """
    says_more = is_total(label) or is_a("suppressed", label) or read_age(label).is_age
    return "" if records else label if says_more else "missing"


def spss_frame(stream: Any, records: bool) -> pd.DataFrame:
    """With value labels in place of codes."""
    import pyreadstat

    about, encoding = metadata(pyreadstat.read_sav, stream, user_missing=True)
    rows, columns = about.number_rows or 0, about.number_columns or 0
    limits.enforce("columns", columns, limits.MAX_COLUMNS)
    limits.enforce("rows", rows, limits.max_rows(records))
    limits.enforce("cells", rows * columns, limits.MAX_CELLS)
    stream.seek(0)
    frame = pyreadstat.read_sav(stream, encoding=encoding, user_missing=True)[0]
    for name in frame:
        labels = dict(about.variable_value_labels.get(name, {}))
        for span in about.missing_ranges.get(name, ()):
            codes = frame[name].dropna()
            for code in codes[codes.between(span["lo"], span["hi"])].unique():
                labels[code] = _missing_text(labels.get(code, ""), records)
        frame[name] = _with_labels(frame[name], labels)
    return frame


def metadata(read: Callable, stream: Any, **options: Any) -> tuple[Any, str | None]:
    """What pyreadstat knows of a file's variables, and the encoding in which it could read them."""
    import pyreadstat

    try:
        return read(stream, metadataonly=True, **options)[1], None
    except (UnicodeDecodeError, pyreadstat.ReadstatError):  # labels in an old code page
        stream.seek(0)
        return read(stream, metadataonly=True, encoding="latin1", **options)[1], "latin1"


def _lettered_missing(stream: IO[bytes], names: list[str]) -> pd.DataFrame:
    """Stata's .a to .z. They are read apart, since pandas cannot convert dates among them."""
    stream.seek(0)
    return pd.read_stata(stream, columns=names, convert_missing=True, convert_categoricals=False)


def stata_frame(stream: IO[bytes], records: bool) -> pd.DataFrame:
    """With value labels in place of codes. pandas reads this format faster than pyreadstat."""
    with pd.read_stata(stream, iterator=True, convert_categoricals=False) as reader:
        frame, label_sets = reader.read(), reader.value_labels()
        # pandas has no public way to tell which set of labels a variable uses.
        labels = {x: label_sets.get(y, {}) for x, y in zip(frame, reader._lbllist, strict=True)}
    for name in frame.select_dtypes("float32"):  # 0.1 is stored as 0.100000001
        frame[name] = frame[name].astype(str).astype(float)
    gapped = [x for x in frame.select_dtypes("number") if frame[x].hasnans and not records]
    for name in frame:
        frame[name] = _with_labels(frame[name], labels[name])
    for name, cells in _lettered_missing(stream, gapped).items() if gapped else ():
        texts = {
            f".{letter}": _missing_text(labels[name].get(code, ""), records)
            for code, letter in enumerate(ascii_lowercase, _STATA_A)
        }
        if (lettered := cells[frame[name].isna()].map(str).map(texts).dropna()).size:
            frame[name] = frame[name].astype(object).fillna(lettered)
    return frame
