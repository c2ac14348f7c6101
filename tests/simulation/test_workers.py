"""One job, two jobs, a cluster and an interrupted run all count the same."""

import json
import os
import queue
import shutil
import signal
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest
from gnuradio import tsma
from gnuradio.tsma.errors import InputError, RunError
from gnuradio.tsma.simulation import Point, Sweep, cluster, load_results, load_scenario, simulate
from gnuradio.tsma.simulation.task import Task

SWEEP = Sweep(
    load_scenario("single-L6-G0.5"), ["genie", "scalable"], [-1, 1], 9001, max_errors=900, seed=7
)


@pytest.fixture(scope="module")
def expected():
    points = simulate(SWEEP, jobs=1)
    assert [point.telegrams == 9001 for point in points] == [True, False, True, True]
    return points


@pytest.mark.process
def test_two_jobs(expected):
    assert simulate(SWEEP, jobs=2) == expected


@pytest.mark.process
def test_a_dask_cluster_that_is_empty_loses_a_worker_and_gains_another_version(
    expected, tmp_path, monkeypatch
):
    distributed = pytest.importorskip("distributed")
    monkeypatch.setattr(cluster, "_POLL_SECONDS", 0.05)
    warnings = queue.Queue()
    monkeypatch.setattr(cluster._log, "warning", lambda words, *_: warnings.put(words))
    local = distributed.LocalCluster(
        n_workers=0,
        host="127.0.0.1",
        scheduler_port=0,
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
        local_directory=str(tmp_path),
    )
    address, processes = local.scheduler_address, []

    def start_worker(**environment):
        flags = f"{address} --no-nanny --no-dashboard --nthreads 1 --host 127.0.0.1"
        command = [sys.executable, "-m", "distributed.cli.dask_worker", *flags.split()]
        processes.append(subprocess.Popen(command, cwd=tmp_path, env=os.environ | environment))

    class Mortal:
        """Is sent as code, and ends the first worker in the middle of a task."""

        def llrs(self, windows):
            if os.environ.get("IS_MORTAL"):
                os._exit(1)
            return windows.data

    with local, ThreadPoolExecutor(1) as thread:
        try:
            sweep = replace(SWEEP, detectors=[*SWEEP.detectors, Mortal()])
            points = thread.submit(simulate, sweep, scheduler=address)
            for environment in {"IS_MORTAL": "1"}, {}:
                assert "has no worker" in warnings.get(timeout=60)
                start_worker(**environment)
            assert [each for each in points.result(60) if each.detector != "Mortal"] == expected
            assert processes[0].wait(60) == 1

            # The worker has no such module, so its code must be sent.
            (folder := tmp_path / "only here").mkdir()
            (folder / "far.py").write_text("class Plain:\n    def llrs(self, x): return x.data")
            monkeypatch.setattr(sys, "path", list(sys.path))
            monkeypatch.chdir(folder)
            sweep = replace(SWEEP, detectors=["far:Plain"], telegrams=50)
            assert simulate(sweep, scheduler=address) == simulate(sweep, jobs=1)

            with cluster.open_cluster(address) as joined:
                joined._client.run(exec, "from gnuradio import tsma; tsma.__version__ = '0.0.1'")
                with pytest.raises(RunError, match=r"has joined has gr-tsma 0.0.1, not"):
                    joined.submit(Task("", SWEEP, 0, ["genie"], 0, 1))()
            with pytest.raises(RunError, match=r"the worker tcp.* has gr-tsma 0.0.1, not"):
                simulate(SWEEP, scheduler=address)
        finally:
            for process in processes:
                process.kill()
                process.wait()


def test_a_worker_with_other_code_under_the_same_version_is_noticed(tmp_path, monkeypatch):
    check = cluster._checked_run()
    assert check() is None
    shutil.copytree(
        tsma.__path__[0], tmp_path / "tsma", ignore=shutil.ignore_patterns("*.so", "*.pyc")
    )
    monkeypatch.setattr(tsma, "__path__", [str(tmp_path / "tsma")])
    assert check() is None
    (tmp_path / "tsma/simulation/sweep.py").write_text("")
    assert "simulation/sweep.py differs" in check()


def test_a_scheduler_that_does_not_answer(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        with pytest.raises(RunError, match="no Dask scheduler answers"):
            simulate(SWEEP, scheduler=f"tcp://127.0.0.1:{deaf.getsockname()[1]}")


def test_a_scheduler_without_dask(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match="pip install"):
        simulate(SWEEP, scheduler="unused")


@pytest.mark.parametrize("ending", [signal.SIGKILL, signal.SIGINT])
@pytest.mark.process
def test_an_interrupted_run_resumes(root, tmp_path, ending):
    path = tmp_path / "run.json"
    flags = "--scenario awgn --detector genie --esn0=-3 --jobs 2 --telegrams 1e9"
    command = [sys.executable, root / "apps" / "tsma", "sim", *flags.split(), "--output", path]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    # A background shell would hand down an ignored Ctrl-C.
    command = ["env", "--default-signal=INT", *command]
    with subprocess.Popen(command, start_new_session=True, **pipes) as process:
        while process.poll() is None and not (path.exists() and load_results(path).points):
            time.sleep(0.02)
        # Ctrl-C reaches the whole group, and a kill only the parent.
        (os.killpg if ending == signal.SIGINT else os.kill)(process.pid, ending)
        # The pipes close only when the workers have gone too.
        _, messages = process.communicate(timeout=60)
    assert messages == ("tsma sim: interrupted\n" if ending == signal.SIGINT else "")

    (stored,) = load_results(path).points
    sweep = Sweep(load_scenario("awgn"), ["genie"], [-3], stored.telegrams + 3001)
    assert simulate(sweep, jobs=1, output=path) == simulate(sweep, jobs=2)


@pytest.mark.process
def test_a_run_can_be_extended_by_telegrams_points_and_detectors(expected, tmp_path):
    path = tmp_path / "run.json"
    simulate(replace(SWEEP, detectors=["scalable"], esn0=[-1, 5], telegrams=1234), 1, output=path)
    assert simulate(SWEEP, jobs=2, output=path) == expected
    assert load_results(path).points[:-1] == expected
    assert load_results(path).points[-1].esn0 == 5


def test_stored_counts_are_not_simulated_again(tmp_path):
    path, sweep = tmp_path / "run.json", Sweep(load_scenario("awgn"), ["genie"], [20], 300)
    simulate(sweep, jobs=1, output=path)
    content = json.loads(path.read_text())
    content["points"][0]["errors"] = 7
    path.write_text(json.dumps(content))
    longer = simulate(replace(sweep, telegrams=700), jobs=1, output=path)
    assert longer == [Point("awgn", "genie", 20, 700, 7)]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"seed": 8}, "its seed is 7, not 8"),
        ({"scenario": replace(SWEEP.scenario, l_add=3)}, "its l_add is 10, not 3"),
        ({"telegrams": 9}, "already holds 10 telegrams"),
    ],
)
def test_the_file_of_another_run_is_left_alone(tmp_path, changes, message):
    path, sweep = tmp_path / "run.json", replace(SWEEP, detectors=["genie"], telegrams=10)
    simulate(sweep, jobs=1, output=path)
    before = path.read_bytes()
    with pytest.raises(InputError, match=message):
        simulate(replace(sweep, **changes), jobs=1, output=path)
    assert path.read_bytes() == before


@pytest.mark.parametrize(("profile", "warns"), [("paper", False), ("tsunb-eu1", True)])
def test_counts_of_another_release_s_receiver_are_pointed_out(tmp_path, caplog, profile, warns):
    path = tmp_path / "run.json"
    sweep = replace(SWEEP, detectors=["genie"], telegrams=2, profile=profile, list_size=8)
    simulate(sweep, jobs=1, output=path)
    simulate(sweep, jobs=1, output=path)
    assert not caplog.text
    path.write_text(path.read_text().replace(tsma.__version__, "0.0.1"))
    simulate(sweep, jobs=1, output=path)
    assert ("whose receiver may differ" in caplog.text) == warns


def test_an_empty_file_is_filled_and_a_pipe_is_refused(tmp_path):
    sweep = replace(SWEEP, detectors=["genie"], telegrams=10)
    (tmp_path / "empty").touch()
    assert simulate(sweep, 1, output=tmp_path / "empty") == load_results(tmp_path / "empty").points
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(InputError, match="is a pipe or a device"):
        simulate(sweep, 1, output=tmp_path / "pipe")


class Dying:
    def llrs(self, windows):
        os._exit(1)


@pytest.mark.process
def test_a_dead_worker_and_a_detector_that_cannot_travel_are_reported():
    with pytest.raises(RunError, match="a worker process died"):
        simulate(replace(SWEEP, detectors=[Dying()]), jobs=2)
    local = type("Local", (), {"llrs": lambda self, windows: windows.data})
    with pytest.raises(InputError, match="top level of a module, or use jobs=1"):
        simulate(replace(SWEEP, detectors=[local()]), jobs=2)
