"""Build the site with Sphinx, and put it in place."""

import shutil
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

from .._support.storage import atomic, require_writable
from ..errors import BookError
from .contents import is_replication, named, notebook_names
from .edits import how_to_undo
from .pages import write_sources
from .running import as_stored, run_notebooks
from .source import write_source_pages

_SETTINGS = Path(__file__).with_name("site")
_RUNS = ".runs"  # the folder of finished notebooks, inside the site's


def _run_sphinx(sources: Path, site: Path, scratch: Path) -> None:
    command = [sys.executable, "-m", "sphinx", "--quiet", "--fail-on-warning", "--no-color"]
    command += ["--conf-dir", str(_SETTINGS), "--doctree-dir", str(scratch / "doctrees")]
    done = subprocess.run(
        [*command, str(sources), str(site)], capture_output=True, text=True, errors="replace"
    )
    if done.returncode:
        complaints = done.stderr.replace(f"{sources}/", "").strip()
        named_there = [name for name in notebook_names() if f"{name}.ipynb" in complaints]
        advice = "".join(f"\nHave you edited {name}? {how_to_undo(name)}" for name in named_there)
        raise BookError(f"Sphinx could not build the site:\n{complaints}{advice}")


def _put_in_place(site: Path, out: Path) -> None:
    """File by file, since `out` may hold a user's reports too. The first page goes last."""
    files = [path for path in site.rglob("*") if path.is_file() and not _is_unused(path)]
    for path in sorted(files, key=lambda path: path == site / "index.html"):
        with atomic(out / path.relative_to(site)) as part:
            shutil.copyfile(path, part)


def _is_unused(path: Path) -> bool:
    """The theme's translations and source maps, which no page loads."""
    return path.suffix in (".map", ".po", ".mo") or path.name.endswith("webpack-macros.html")


def build_book(
    out: Path, jobs: int = 2, run: bool = True, only: Sequence[str] = (), replication: bool = False
) -> Path:
    """Write the site into `out`, and return its first page.

    By default every notebook is run but those of the `replication`; or else `only` those named.
    If one fails, the site is still written, with its stored outputs, before this raises.
    """
    wanted = [name for text in only for name in named(text)]
    wanted += [name for name in notebook_names() if is_replication(name) and replication]
    wanted += [name for name in notebook_names() if not (only or is_replication(name))]
    require_writable(out / "index.html")
    results = run_notebooks(wanted, out / _RUNS, jobs) if run else as_stored()
    print("building the site", file=sys.stderr)
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder).resolve()
        (sources := scratch / "sources").mkdir()
        write_sources(results, sources)
        _run_sphinx(sources, scratch / "site", scratch)
        write_source_pages(scratch / "site")
        _put_in_place(scratch / "site", out)
    if failed := [name for name, result in results.items() if result.failed]:
        raise BookError(
            f"{', '.join(failed)} failed. The site in {out} has stored outputs there, and the "
            "other notebooks will not be run again"
        )
    return out / "index.html"
