"""A farm whose ratings bind, beside release 0.1.0. As a script, this file is the child that is measured."""

import io
import json
import subprocess
import sys
import tarfile
import tempfile
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from footprint import peak_mb, python
from measure import Disagreement, Row, Skipped, check_within_errors, faster, more_years
from systems import DATA

import farmnet as fn

RELEASE = "0ff691a"
CHECKOUT = Path(__file__).resolve().parents[1]
WIND = DATA / "wind" / "alpha-ventus-hourly.csv.gz"
YEARS, RELEASE_YEARS = 20_000, 1000


@contextmanager
def release() -> Iterator[Path]:
    """A folder with release 0.1.0, from the history of this checkout."""
    with tempfile.TemporaryDirectory() as folder:
        try:
            packed = subprocess.run(
                ["git", "-C", CHECKOUT, "archive", RELEASE], capture_output=True, check=True
            )
        except (OSError, subprocess.CalledProcessError):
            raise Skipped("release 0.1.0 is not in the history of this checkout.") from None
        with tarfile.open(fileobj=io.BytesIO(packed.stdout)) as archive:
            archive.extractall(folder, filter="data")
        yield Path(folder)


def gigawatt() -> Iterator[Row]:
    """Each release runs in processes of its own."""
    if not WIND.exists():
        raise Skipped("the Alpha Ventus wind is absent from ../shared/data.")
    with release() as folder:
        work = "`gigawatt-interlink`, Alpha Ventus wind:"
        exact, old = measured_in(CHECKOUT, 0, 3), measured_in(folder, 0, 1)
        if abs(exact["loee"][0] / old["loee"][0] - 1) > 1e-4:
            raise Disagreement(f"LOEE is {exact['loee'][0]:.7g} against {old['loee'][0]:.7g}.")
        yield faster(f"{work} indices and losses", exact["seconds"], "0.1.0", old["seconds"], 20)
        run, old = measured_in(CHECKOUT, YEARS, 2), measured_in(folder, RELEASE_YEARS, 1)
        for each in run, old:
            check_within_errors("LOEE", each["loee"], exact["loee"])
        speeds = YEARS / run["seconds"], "0.1.0", RELEASE_YEARS / old["seconds"]
        yield more_years(f"{work} {YEARS:,} years with losses, beside {RELEASE_YEARS:,}", *speeds, 20)
    own, most = f"{exact['mb']:.0f} and {run['mb']:.0f} MB at peak", max(exact["mb"], run["mb"])
    yield Row(f"{work} memory of those two", own, target="at most 500 MB", met=most <= 500)


def measured_in(package: Path, years: int, repeats: int) -> dict:
    """``_measured`` in a process that takes farmnet from this folder."""
    found = json.loads(python(__file__, str(years), str(repeats), PYTHONPATH=str(package))[1])
    if not Path(found["package"]).resolve().is_relative_to(package.resolve()):
        raise Skipped(f"Python takes farmnet from {found['package']}, and not from {package}.")
    return found


def _measured(years: int, repeats: int) -> dict:
    """The best time of the analysis, or of so many simulated years, after a small study to warm up."""
    warnings.simplefilter("ignore", fn.FarmnetWarning)
    farm, wind = fn.read(CHECKOUT / "models" / "gigawatt-interlink"), fn.read_wind(WIND)
    if years:
        fn.simulate(farm, wind, years=2, seed=1)
    else:
        fn.analyze(fn.read("offshore-ring"))
    study, seconds = partial(fn.simulate, years=years, seed=1) if years else fn.analyze, []
    for _ in range(repeats):
        start = time.process_time()
        result = study(farm, wind)
        result.tables["losses"]
        seconds.append(time.process_time() - start)
    loee = result.indices.loc["loee_mwh"].tolist() if years else [result.indices["loee_mwh"], 0]
    return {"loee": loee, "seconds": min(seconds), "mb": peak_mb(), "package": fn.__file__}


if __name__ == "__main__":
    print(json.dumps(_measured(*map(int, sys.argv[1:]))))
