import fcntl
import gc
import importlib.util
import os
from pathlib import Path

import numpy as np
import pytest
from gnuradio.tsma import _kernels
from gnuradio.tsma.threads import limit_blas_threads

ROOT = Path(__file__).resolve().parent.parent
#: A test with one of these fixtures counts as marked `process`.
PROCESS_FIXTURES = {"spawn", "radio", "start", "application", "examples", "checkout"}

# An install without GNU Radio has neither blocks nor radios.
if importlib.util.find_spec("pmt") is None:
    collect_ignore_glob = ["blocks", "cli/test_radio*.py"]


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="leave out `process` and `slow` tests")
    parser.addoption("--long", action="store_true", help="run tests/long, and nothing else")
    parser.addoption("--length", type=float, default=1.0, help="of the long tests: 0.1 is a tenth")


def pytest_collection_modifyitems(config, items):
    limit_blas_threads()  # Idle ones would spin on the other test processes' cores.
    gc.freeze()  # Or each collection would search all the tests and libraries again.
    if config.getoption("quick"):
        config.hook.pytest_deselected(items=[item for item in items if not is_quick(item)])
        items[:] = filter(is_quick, items)


def is_quick(item):
    marks = {mark.name for mark in item.iter_markers()}
    return not (marks & {"process", "slow"} or PROCESS_FIXTURES & {*item.fixturenames})


def pytest_ignore_collect(collection_path, config):
    is_long = collection_path.parent.name == "long"
    is_test = collection_path.name.startswith("test_")
    return (is_test and is_long != config.getoption("long")) or None


@pytest.fixture(scope="session")
def length(request):
    return request.config.getoption("length")


@pytest.fixture(scope="session")
def root():
    return ROOT


@pytest.fixture(scope="session")
def shared():
    """Vectors, recordings and reference results that are not part of the project."""
    folder = ROOT.parent / "shared"
    if not (folder / "vectors").is_dir():
        pytest.skip("the reference material is not in ../shared")
    return folder


@pytest.fixture
def rng():
    return np.random.default_rng(20261221)


@pytest.fixture(params=_kernels.vector_targets())
def vector_target(request):
    """Runs the test once for each instruction set that this CPU offers."""
    _kernels.use_vector_target(request.param)
    yield request.param
    _kernels.use_vector_target(_kernels.vector_targets()[0])


@pytest.fixture(scope="session")
def application():
    """Qt, without a screen."""
    from PyQt5.QtWidgets import QApplication

    return QApplication(["tests", "-platform", "offscreen"])


@pytest.fixture(scope="session")
def examples(tmp_path_factory):
    """A folder with the examples as grcc compiles them, and in `released` those of a release."""
    from editor import grcc  # It needs PyYAML, which comes with GNU Radio.

    own = tmp_path_factory.getbasetemp()
    # The processes of one run share it, since compiling is slow.
    folder = (own.parent if "PYTEST_XDIST_WORKER" in os.environ else own) / "examples"
    folder.mkdir(exist_ok=True)
    jobs = (ROOT / "examples", folder), (ROOT / "tests/samples", folder / "released")
    with (folder / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        for graphs, output in () if (folder / "done").exists() else jobs:
            output.mkdir(exist_ok=True)
            done = grcc(output, *graphs.glob("*.grc"))
            assert done.returncode == 0, done.stdout + done.stderr
        (folder / "done").touch()
    return folder
