"""`make bench` runs every benchmark, and `make bench ONLY="sampler reading"` some of them."""

import importlib
import sys
import warnings
from pathlib import Path

from measure import missed

from agepattern.errors import AgePatternWarning, DataUnavailable, choose

BENCHMARKS = {
    **dict.fromkeys(["sampler", "accuracy", "coverage"], "bench_fitting"),
    **dict.fromkeys(
        [
            "predictions",
            "hmd_e0",
            "clustering",
            "splits",
            "partitions",
            "many_tables",
            "interval_ends",
        ],
        "bench_systems",
    ),
    **dict.fromkeys(
        ["smoothing", "thinning", "sharing", "many_areas", "misfit", "checks"], "bench_counts"
    ),
    "believable": "bench_believable",
    **dict.fromkeys(["completeness", "children_born", "joining", "many_births"], "bench_surveys"),
    **dict.fromkeys(["real_areas", "area_intervals", "area_speed"], "bench_areas"),
    **dict.fromkeys(
        ["reading", "many_groups", "layouts", "records", "pyears", "commands", "many_causes"],
        "bench_files",
    ),
}

if __name__ == "__main__":
    sys.path.append(str(Path(__file__).parents[1]))
    warnings.simplefilter("ignore", AgePatternWarning)
    for name in sys.argv[1:] or BENCHMARKS:
        benchmark = getattr(
            importlib.import_module(BENCHMARKS[choose("benchmark", name, BENCHMARKS)]), name
        )
        print(f"{name}: {benchmark.__doc__}", flush=True)
        try:
            benchmark()
        except DataUnavailable as error:
            print(f"  skipped: {error}")
    sys.exit(f"missed: {'; '.join(missed)}" if missed else 0)
