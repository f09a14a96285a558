"""Start-up time and peak memory. Run as a script, this file is the child that is measured."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from measure import Row, Skipped, at_most, check_equal, check_within_errors, duration, race
from scaling import solve_farm
from systems import DATA, ring_farm

import farmnet as fn

MILLION_YEARS = {"type-a": "time_availability", "rbts-bus2": "saidi_hours", "ieee-rts-79": "lole_hours"}
"""The bundled models that run for a million years, and the index that is checked."""
LONDON = DATA / "farms" / "london-array-ring"


def command() -> Iterator[Row]:
    """The CPU time of whole processes. The farm's answer must be that of the library."""
    model = "offshore-ring"
    script = "import sys; from farmnet.cli import main; sys.exit(main())"
    analyze = "-c", script, "analyze", model
    imports = "-c", "import pandas, networkx, scipy, sympy"
    # An installed package has its bytecode, which a checkout may lack. The first round writes it.
    with tempfile.TemporaryDirectory() as folder:
        cached = partial(python, "-X", f"pycache_prefix={folder}", PYTHONDONTWRITEBYTECODE="")
        rounds = [(cached(*analyze)[0], cached(*imports)[0]) for _ in range(4)]
    own, other = map(min, zip(*rounds, strict=True))
    printed, expected = (
        json.loads(python(*analyze, "--json")[1])["indices"],
        fn.analyze(fn.read(model)).indices,
    )
    check_equal("an index", [printed[name] for name in expected.index], expected)
    beside = "importing pandas, networkx, scipy and sympy"
    yield at_most(f"`farmnet analyze {model}`, whole process", own, beside, other, 1.3)


def large_farm() -> Iterator[Row]:
    """One cold run in a process of its own."""
    found = _child("large-farm")
    check_equal("the mean availability", found["answer"], solve_farm(ring_farm(10)))
    yield _memory("10,000 turbines in rings: compile, availabilities, capacity distribution", found, 1000)


def million_years() -> Iterator[Row]:
    """One cold run of each model without wind, with the table of every year built too."""
    for model, index in MILLION_YEARS.items():
        found = _child(model)
        check_within_errors(index, found["answer"], (fn.analyze(fn.read(model)).indices[index], 0))
        yield _memory(f"A million years of `{model}`, no wind", found, 500)


def london_array() -> Iterator[Row]:
    """A real layout, with its switching."""
    if not LONDON.is_dir():
        raise Skipped("the London Array is absent from ../shared/data.")
    graph = fn.read(LONDON)
    compiled, solved = race(partial(fn.compile, graph), partial(solve_farm, graph))
    yield Row("London Array in rings: compile", duration(compiled.seconds))
    work = "London Array in rings: compile, availabilities, capacity distribution"
    yield _memory(work, _child("london") | {"seconds": solved.seconds})


def _memory(work: str, found: dict, most_mb: int | None = None) -> Row:
    own = f"{found['mb']:,.0f} MB at peak, {duration(found['seconds'])}"
    if most_mb is None:
        return Row(work, own)
    return Row(work, own, target=f"at most {most_mb:,} MB", met=found["mb"] <= most_mb)


def python(*arguments: str, **variables: str) -> tuple[float, str]:
    """The CPU time and the output of a new interpreter."""
    if os.name != "posix":
        raise Skipped("measuring a child process needs Linux or macOS.")
    import resource

    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    output = subprocess.run(
        [sys.executable, *arguments],
        stdout=subprocess.PIPE,
        text=True,
        check=True,
        env=os.environ | variables,
    ).stdout
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime, output


def _child(job: str) -> dict:
    return json.loads(python(__file__, job)[1])


def peak_mb() -> float:
    """This process's largest resident set, in millions of bytes."""
    if sys.platform == "linux":
        # ru_maxrss would start from the size of the parent.
        return int(Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0]) * 1024 / 1e6
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def _work(job: str) -> float | list[float]:
    if job not in MILLION_YEARS:
        return solve_farm(fn.read(LONDON) if job == "london" else ring_farm(10_000))
    graph = fn.read(job)
    graph.graph.pop("wind", None)
    result = fn.simulate(graph, years=1_000_000, seed=1)
    return [result.yearly[MILLION_YEARS[job]].mean(), result.indices.loc[MILLION_YEARS[job], "std_error"]]


if __name__ == "__main__":
    loaded = fn.read, fn.compile, fn.simulate  # each is imported on first use, which is no part of the work
    start = time.process_time()
    answer = _work(sys.argv[1])
    print(json.dumps({"answer": answer, "seconds": time.process_time() - start, "mb": peak_mb()}))
