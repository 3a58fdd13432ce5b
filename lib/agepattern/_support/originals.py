"""Each notebook as the book has it, so that a reader's changes can be told from it.

A notebook cannot be its own record, since a save in JupyterLab rewrites both files of its pair. So
data/originals/ keeps its parameters, and a checksum of each cell of code. Only `make notebooks`
writes there.
"""

import ast
import hashlib
import json
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from .storage import shipped, write_text


def checksum(code: str) -> str:
    return hashlib.sha256(code.encode()).hexdigest()[:8]


def as_recorded(value: Any) -> Any:
    """A value as it would come back from a record, where a tuple or an array is a list."""
    if hasattr(value, "tolist"):
        return value.tolist()
    return list(value) if isinstance(value, tuple) else value


def _path_of(name: str) -> Path:
    return shipped("data", "originals", f"{name}.json")


@dataclass(frozen=True)
class Original:
    """The values in a notebook's cell of parameters, and the checksums of its cells of code."""

    parameters: dict[str, Any] = field(default_factory=dict)
    cells: list[str] = field(default_factory=list)

    @classmethod
    def of(cls, notebook: Any) -> "Original":
        """The record that this notebook would have."""
        code = [cell for cell in notebook.cells if cell.cell_type == "code"]
        tagged = [cell.source for cell in code if "parameters" in cell.metadata.get("tags", [])]
        parameters = {
            ast.unparse(line.targets[0]): as_recorded(ast.literal_eval(line.value))
            for line in ast.parse("\n".join(tagged)).body
            if isinstance(line, ast.Assign)
        }
        return cls(parameters, [checksum(cell.source) for cell in code])

    @classmethod
    def read(cls, name: str) -> "Original":
        """The record of a notebook such as "methods/2-svd". A new notebook's is empty."""
        if not _path_of(name).is_file():
            return cls()
        return cls(**json.loads(_path_of(name).read_text(encoding="utf-8")))

    def write(self, name: str) -> None:
        write_text(_path_of(name), json.dumps(asdict(self), indent=1, ensure_ascii=False) + "\n")
