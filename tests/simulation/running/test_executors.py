"""A seed gives one result, whoever works out the blocks, and Ctrl-C keeps the finished years."""

import json
import multiprocessing
import os
import select
import signal
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import suppress
from functools import cache
from itertools import product

import pandas as pd
import pytest

import farmnet as fn
from farmnet.cli import main

PATIENCE_SECONDS = 120
"""Only a hang waits this long."""
LENGTHS = {"years": {"years": 300}, "tolerance": {"tolerance": 0.1}}
MODELS = ("farm", "ieee-rts-79", "rbts-bus2")


def simulate(model, length, executor=None):
    if model == "rated":
        turbine = {"capacity_mw": 2, "cut_in_ms": 4, "rated_ms": 13, "cut_out_ms": 25, "parts": "type-c"}
        faults = {"failure_rate": 2, "repair_hours": 200}
        farm = fn.ring_farm([4], turbine, faults | {"rating_mw": 5}, faults | {"rating_mw": 7})
        return fn.simulate(farm, [3, 8, 14, 12, 20, 11, 30], seed=7, executor=executor, years=100)
    if model != "farm":
        years = {"years": 3000} if (model, length) == ("rbts-bus2", "years") else LENGTHS[length]
        return fn.simulate(fn.read(model), seed=7, executor=executor, **years)
    turbine = {"capacity_mw": 2, "cut_in_ms": 4, "rated_ms": 13, "cut_out_ms": 25, "parts": "type-a"}
    farm = fn.ring_farm([4], turbine, {"failure_rate": 0.5, "repair_hours": 200})
    wind = fn.ArmaWind(ar=[0.9, 0.05], mean=9, noise_std=1)
    return fn.simulate(farm, wind, seed=7, executor=executor, **LENGTHS[length])


serial = cache(simulate)


def assert_identical(result, expected):
    for name in "years", "blocks", "stopped", "seed", "notes":
        assert getattr(result, name) == getattr(expected, name)
    for name in "indices", "yearly", "terminals":
        pd.testing.assert_frame_equal(getattr(result, name), getattr(expected, name), check_exact=True)
    assert list(result.tables) == list(expected.tables)
    for name, table in expected.tables.items():
        pd.testing.assert_frame_equal(result.tables[name], table, check_exact=True, obj=name)


@pytest.fixture(scope="module")
def threads():
    with ThreadPoolExecutor(3) as pool:
        yield pool


@pytest.fixture(scope="module")
def processes():
    with ProcessPoolExecutor(2) as pool:
        yield pool


@pytest.fixture(scope="module")
def spawned():
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        yield pool


@pytest.fixture(scope="module")
def dask(tmp_path_factory):
    distributed = pytest.importorskip("distributed")
    with (
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            # The scheduler opens an HTTP port even with no dashboard, so it gets a free one on loopback.
            dashboard_address="127.0.0.1:0",
            scheduler_kwargs={"dashboard": False},
            local_directory=str(tmp_path_factory.mktemp("dask")),
        ) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


@pytest.mark.parametrize("model, length", [*product(MODELS, LENGTHS), ("rated", "years")])
@pytest.mark.parametrize("executor", ["processes", "spawned", "threads", "dask"])
def test_a_seed_gives_the_identical_result_on_every_executor(executor, model, length, request):
    result = simulate(model, length, request.getfixturevalue(executor))
    assert result.stopped == length
    assert_identical(result, serial(model, length))


COMMAND = "import sys; from farmnet.cli import main; sys.exit(main())"


@pytest.mark.parametrize("flag", ["--workers", "--scheduler"])
def test_the_command_prints_the_same_json_on_workers_and_on_a_scheduler(flag, request, capsys):
    arguments = ["simulate", "ieee-rts-79", "--seed", "7", "--json", "--tolerance", "0.1"]
    assert main(arguments) == 0
    expected = capsys.readouterr().out
    value = "2" if flag == "--workers" else request.getfixturevalue("dask").scheduler.address
    done = subprocess.run(
        [sys.executable, "-c", COMMAND, *arguments, flag, value],
        capture_output=True,
        text=True,
        timeout=PATIENCE_SECONDS,
    )
    assert (done.returncode, done.stdout) == (0, expected)
    assert "Traceback" not in done.stderr


def test_a_dask_worker_that_dies_mid_run_changes_nothing(dask, monkeypatch):
    submit, futures, killed = dask.submit, [], []
    process_ids = dask.run(os.getpid)

    def submit_and_kill(*arguments, **options):
        futures.append(submit(*arguments, **options))
        if len(futures) == 25:
            # The worker that holds the first result, the model itself, has the most to lose.
            futures[0].exception(PATIENCE_SECONDS)
            killed.append(dask.who_has(futures[:1])[futures[0].key][0])
            os.kill(process_ids[killed[0]], getattr(signal, "SIGKILL", signal.SIGTERM))
        return futures[-1]

    monkeypatch.setattr(dask, "submit", submit_and_kill)
    assert_identical(simulate("ieee-rts-79", "years", dask), serial("ieee-rts-79", "years"))
    assert len(killed) == 1
    assert len(futures) > 25


def read_terminal(terminal, until=None):
    """What a terminal shows, up to some text or until its last writer has gone."""
    shown, deadline = b"", time.monotonic() + PATIENCE_SECONDS
    while until is None or until not in shown:
        assert select.select([terminal], [], [], max(deadline - time.monotonic(), 0))[0], shown
        try:
            more = os.read(terminal, 4096)
        except OSError:  # Linux reports the end in this way
            more = b""
        if not more:
            assert until is None, shown
            break
        shown += more
    return shown.decode(errors="replace")


@pytest.mark.skipif(os.name != "posix", reason="needs a terminal and process groups")
@pytest.mark.parametrize("flags", [[], ["--workers", "2"]], ids=["alone", "workers"])
def test_ctrl_c_returns_the_years_finished_so_far(flags, tmp_path):
    import termios

    terminal, screen = os.openpty()
    termios.tcsetwinsize(screen, (24, 100))
    # A test run in the background may have inherited an ignored SIGINT, which a terminal's job has not.
    script = f"import signal; signal.signal(signal.SIGINT, signal.default_int_handler); {COMMAND}"
    arguments = ["simulate", "ieee-rts-79", "--seed", "7", "--json", "--years", "20000000", *flags]
    output = tmp_path / "output.json"
    with output.open("w") as file:
        child = subprocess.Popen(
            [sys.executable, "-c", script, *arguments], stdout=file, stderr=screen, start_new_session=True
        )
    os.close(screen)
    try:
        # The progress bar appears only once a block has been counted.
        shown = read_terminal(terminal, until=b" years/s")
        os.killpg(child.pid, signal.SIGINT)
        shown += read_terminal(terminal)
        status = child.wait(PATIENCE_SECONDS)
    finally:
        if child.returncode is None:
            with suppress(ProcessLookupError):
                os.killpg(child.pid, signal.SIGKILL)
            child.wait()
        os.close(terminal)
    assert "Traceback" not in shown
    assert status == 0
    result = json.loads(output.read_text())
    assert result["stopped"] == "interrupted"
    assert 0 < result["years"] < 20_000_000
    assert any(f"first {result['years']:,} years" in note for note in result["notes"])
    # The published LOLE. A year's deviation is about 16 h, and this allows five standard errors.
    assert result["indices"]["lole_hours"]["mean"] == pytest.approx(9.39418, abs=80 / result["years"] ** 0.5)
