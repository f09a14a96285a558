"""Time farmnet beside its peers, check that their answers agree, and print the ratios.

    python benchmarks/run.py                 every row
    python benchmarks/run.py rings radial    only these

The peers come with ``pip install "farmnet[benchmark]"``. The exit status is 1 if an answer disagrees.
The first run takes about a minute longer, while Numba compiles RePyability's engine.
"""

import argparse
import os
import platform
import sys
import warnings
from importlib import metadata
from pathlib import Path

# The libraries read these when they load, here and in every child process.
for library in "OMP", "OPENBLAS", "MKL", "NUMBA", "NUMEXPR":
    os.environ[f"{library}_NUM_THREADS"] = "1"
os.environ["VECLIB_MAXIMUM_THREADS"] = "1"

import draws  # noqa: E402
import exact  # noqa: E402
import footprint  # noqa: E402
import ratings  # noqa: E402
import scaling  # noqa: E402
import simulated  # noqa: E402
from measure import Disagreement, Row, Skipped  # noqa: E402

from farmnet import __version__  # noqa: E402

JOBS = {
    "rings": exact.rings,
    "radial": exact.radial,
    "turbines": scaling.turbines,
    "loads": scaling.loads,
    "first-order": scaling.first_order,
    "importance": exact.importance,
    "rts-exact": exact.rts,
    "rts-years": simulated.rts,
    "parts": simulated.parts,
    "arma": simulated.arma,
    "feeder": simulated.feeder,
    "gigawatt": ratings.gigawatt,
    "draws": draws.draws,
    "command": footprint.command,
    "large-farm": footprint.large_farm,
    "million": footprint.million_years,
    "london": footprint.london_array,
    "workers": scaling.workers,
}
PACKAGES = ("numpy", "scipy", "pandas", "networkx", "pgmpy", "repyability", "gen-adequacy", "numba")


def table_line(name: str, row: Row) -> str:
    """A row in Markdown."""
    verdict = {True: "met", False: "**short**", None: ""}[row.met]
    return f"| {' | '.join([name, row.work, row.own, row.beside, row.ratio, row.target, verdict])} |"


def machine() -> str:
    """The hardware and the versions that the figures belong to."""
    listing = Path("/proc/cpuinfo")
    lines = listing.read_text().splitlines() if listing.exists() else []
    models = [line.partition(":")[2].strip() for line in lines if line.startswith("model name")]
    processor = models[0] if models else platform.processor() or platform.machine()
    versions = [f"farmnet {__version__}", f"Python {platform.python_version()}"]
    for package in PACKAGES:
        try:
            versions.append(f"{package} {metadata.version(package)}")
        except metadata.PackageNotFoundError:
            versions.append(f"no {package}")
    return f"{processor}, {os.cpu_count()} cores, {platform.system()}.\n{', '.join(versions)}."


def main() -> int:
    """Run the chosen rows, printing each as it finishes."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(JOBS))
    names = parser.parse_args().names or list(JOBS)
    if unknown := [name for name in names if name not in JOBS]:
        parser.error(f"no row is named {unknown[0]!r}. Choose from {', '.join(JOBS)}.")
    warnings.filterwarnings("ignore", category=FutureWarning, module="pgmpy")
    print("| Name | Work | farmnet | Beside | Ratio | Target | Result |\n" + "|---" * 7 + "|")
    remarks, status = [], 0
    for name in names:
        try:
            for row in JOBS[name]():
                print(table_line(name, row), flush=True)
        except Skipped as reason:
            remarks.append(f"Skipped {name}: {reason}")
        except Disagreement as difference:
            remarks.append(f"**The answers of {name} disagree**: {difference}")
            status = 1
    method = "Times are CPU time on one core, warm and the best of several, unless a row says otherwise."
    print("", *remarks, method, machine(), sep="\n")
    return status


if __name__ == "__main__":
    sys.exit(main())
