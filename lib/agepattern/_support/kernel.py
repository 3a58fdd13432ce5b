"""Run a notebook, with the interpreter that is running this."""

import asyncio
import logging
import os
import signal
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

import papermill
from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager

from .. import errors

# If this is set, a chapter stops where its text is wrong. A student's copy only says so.
STRICT_CHECKS = "AGEPATTERN_STRICT_CHECKS"
_SECONDS_BETWEEN_TRIES = 0.1


class _ThisInterpreter(AsyncKernelManager):
    """Whatever kernel is registered as python3 may belong to another environment."""

    @property
    def kernel_spec(self) -> KernelSpec:
        return KernelSpec(
            argv=[sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"],
            language="python",
            # Notebooks run side by side, and further threads would only wait for each other.
            env={
                "OPENBLAS_NUM_THREADS": os.environ.get("OPENBLAS_NUM_THREADS", "1"),
                STRICT_CHECKS: os.environ.get(STRICT_CHECKS, "1"),
            },
        )


class _Run:
    """One notebook's kernel, whose temporary files go in `scratch`."""

    def __init__(self, scratch: str) -> None:
        self.scratch = scratch
        self.manager: AsyncKernelManager | None = None

    def manager_class(self) -> type[AsyncKernelManager]:
        run = self

        class OfThisRun(_ThisInterpreter):
            @property
            def kernel_spec(self) -> KernelSpec:
                run.manager, spec = self, super().kernel_spec
                spec.env["TMPDIR"] = run.scratch
                return spec

        return OfThisRun

    def stop(self) -> None:
        """End the kernel if it has started, and any workers of its own."""
        process = getattr(self.manager and self.manager.provisioner, "process", None)
        if process is None or process.poll() is not None:
            return
        with suppress(OSError):
            if hasattr(os, "killpg"):
                os.killpg(process.pid, signal.SIGTERM)  # a kernel leads its own group
            else:
                process.terminate()


_runs: set[_Run] = set()


def stop_kernels() -> None:
    """End every kernel that `execute` has running or is starting. Ctrl-C does not reach them."""
    while _runs:
        for run in list(_runs):
            run.stop()
        time.sleep(_SECONDS_BETWEEN_TRIES)


def _under_papermill(notebook: Any, parameters: dict[str, Any] | None, **options: Any) -> Any:
    """In a thread of its own: an interruption inside papermill's event loop can lose the kernel."""

    def work(run: _Run) -> Any:
        try:
            _runs.add(run)
            with closing(asyncio.new_event_loop()) as loop:
                asyncio.set_event_loop(loop)
                # Given as a node, so that papermill neither reads braces in the path nor writes
                # over it.
                return papermill.execute_notebook(
                    notebook, None, parameters, kernel_manager_class=run.manager_class(), **options
                )
        finally:
            _runs.discard(run)

    with tempfile.TemporaryDirectory() as scratch, ThreadPoolExecutor(1) as thread:
        try:
            return thread.submit(work, _Run(scratch)).result()
        except KeyboardInterrupt:
            stop_kernels()
            raise


def names_of_kinds(error: type[Exception]) -> set[str]:
    """An error and all its subclasses, since a kernel reports only the name of the class."""
    return {error.__name__}.union(*map(names_of_kinds, error.__subclasses__()))


def execute(
    notebook: Any, folder: Path, parameters: dict[str, Any] | None = None, progress: bool = False
) -> Any:
    """Run a notebook node with `folder` as its working folder, and return it without timings.

    With `progress`, what it writes to standard error is passed on.
    """
    logging.getLogger("papermill").setLevel(logging.CRITICAL)
    try:
        done = _under_papermill(
            notebook,
            parameters,
            kernel_name="python3",
            progress_bar=False,
            stderr_file=sys.stderr if progress else None,
            resources={"metadata": {"path": str(folder)}},
            extra_arguments=["--log-level=CRITICAL"],
            record_timing=False,
        )
    except papermill.PapermillExecutionError as error:
        if error.ename in names_of_kinds(errors.InputError):
            raise errors.InputError(error.evalue) from None
        raise
    done.metadata.pop("papermill", None)
    for cell in done.cells:
        cell.metadata.pop("papermill", None)
        if not cell.metadata.get("tags"):
            cell.metadata.pop("tags", None)
        if cell.cell_type == "code":
            cell.outputs = [output for output in cell.outputs if output.get("name") != "stderr"]
    return done
