"""Start and stop each flowgraph many times, and look for hangs, crashes and leaks.

Each flowgraph is restarted, built anew and stopped at a random moment, and, if it ends by itself,
built anew and run to its end. The radio is the tests' driver. A hang prints every
thread's stack. Needs Linux and glibc.
"""

import atexit
import ctypes
import faulthandler
import gc
import os
import runpy
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np
import pytest
import soapy_driver
from gnuradio import blocks, gr, pdu, tsma
from gnuradio.tsma.profiles import get_profile
from gnuradio.tsma.radios.radio import RadioSettings
from gnuradio.tsma.radios.radio_source import RadioSource
from gnuradio.tsma.radios.tuning import Needs

ROOT = Path(__file__).resolve().parents[2]
CYCLES = 200
HANG_SECONDS = 60
MAX_GROWTH_KB = 50  # For each cycle. A leaked receiver would add megabytes.


class MallocInfo(ctypes.Structure):
    _fields_ = tuple(
        (name, ctypes.c_size_t)
        for name in ("arena", "ordblks", "smblks", "hblks", "hblkhd", "usmblks", "fsmblks",
                     "uordblks", "fordblks", "keepcost")
    )  # fmt: skip


def one_block_link() -> Any:
    flowgraph = gr.top_block()
    payloads = pdu.tagged_stream_to_pdu(gr.types.byte_t, "length")
    tagger = blocks.stream_to_tagged_stream(1, 1, 2, "length")
    transmitter = tsma.Transmitter(sample_rate=100e3, continuous=False)
    receiver = tsma.Receiver(sample_rate=100e3)
    flowgraph.store = blocks.message_debug()
    flowgraph.connect(blocks.vector_source_b(list(b"hi")), tagger, payloads)
    flowgraph.msg_connect(payloads, "pdus", transmitter, "payloads")
    flowgraph.connect(transmitter, tsma.InterferenceChannel(sample_rate=100e3), receiver)
    flowgraph.msg_connect(receiver, "telegrams", flowgraph.store, "store")
    return flowgraph


@cache
def example(name: str) -> Callable[[], Any]:
    """The class that GRC generates."""
    with tempfile.TemporaryDirectory() as folder:
        command = ["grcc", "-o", folder, str(ROOT / "examples" / f"{name}.grc")]
        subprocess.run(command, check=True, capture_output=True)
        sys.path.append(folder)  # GRC puts embedded blocks beside the script.
        return runpy.run_path(f"{folder}/{name}.py")[name]


def interrupt(flowgraph: Any, rng: np.random.Generator) -> None:
    flowgraph.start()
    time.sleep(rng.uniform(0, 0.15))
    flowgraph.stop()
    flowgraph.wait()


def complete(flowgraph: Any, received: Callable[[Any], int]) -> None:
    flowgraph.run()
    assert received(flowgraph) == 1


def short_headless() -> Any:
    flowgraph = example("link_headless")()
    flowgraph.set_telegrams(1)
    flowgraph.set_load(0)
    return flowgraph


def on_test_radio(name: str) -> Any:
    device = f"file={os.devnull},rates=100e3:3e6,noise=0.1"
    return example(name)(driver="tsmatest", device=device)


def on_recording() -> Any:
    path = Path(tempfile.mkdtemp(), "noise_250k.cu8")
    atexit.register(shutil.rmtree, path.parent)
    path.write_bytes(np.random.default_rng(1).bytes(500_000))
    return example("decode_recording")(recording=str(path))


def listen_briefly() -> None:
    """The flowgraph of `tsma rx --device`, up to its first samples."""
    source = RadioSource(RadioSettings(soapy_driver.device()), Needs(get_profile()))
    for chunk in source.chunks():
        if len(chunk.samples):
            source.stop()


def resources() -> np.ndarray:
    """Allocated kB, threads, open files and stream buffers."""
    gc.collect()
    # The resident size would mostly show how each thread's heap happens to be fragmented.
    mallinfo = ctypes.CDLL(None).mallinfo2
    mallinfo.restype = MallocInfo
    heap = mallinfo()
    counts = [len(list(Path("/proc/self", each).iterdir())) for each in ("task", "fd")]
    kilobytes = (heap.uordblks + heap.hblkhd) // 1024
    return np.array([kilobytes, *counts, gr.buffer_ncurrently_allocated()])


def settled(threads: int) -> np.ndarray:
    """The resources, once no more than so many threads are left or it is plain that they stay."""
    deadline = time.monotonic() + HANG_SECONDS / 2
    while (reading := resources())[1] > threads and time.monotonic() < deadline:
        time.sleep(0.01)
    return reading


@pytest.fixture(scope="module", autouse=True)
def driver():
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SOAPY_SDR_PLUGIN_PATH", str(soapy_driver.build()))
        yield


@pytest.fixture
def repeat(application):
    """Runs a cycle many times. The first half fills caches, and the second may add nothing.

    `--length` does not shorten it: a receiver needs some 60 cycles to fill its stores, and then
    swings by 500 kB, which fewer cycles would take for a leak.
    """
    count = CYCLES // 2

    def run_half(cycle, conclude):
        for _ in range(count):
            faulthandler.dump_traceback_later(HANG_SECONDS, exit=True, file=sys.__stderr__)
            cycle()
            application.processEvents()
            tsma.raise_on_failure()
        conclude()
        faulthandler.cancel_dump_traceback_later()

    def run(cycle, conclude=lambda: None):
        run_half(cycle, conclude)
        before = resources()
        run_half(cycle, conclude)
        kilobytes, threads, files, buffers = settled(before[1]) - before
        assert kilobytes / count < MAX_GROWTH_KB
        assert max(threads, files, buffers) <= 0

    return run


FLOWGRAPHS = {
    "one_block": one_block_link,
    "link_headless": lambda: example("link_headless")(),
    "link_window": lambda: example("link_window")(),
    "own_detector": lambda: example("own_detector")(),
    "two_radios": lambda: example("two_radios")(),
    "decode_recording": on_recording,
    **{
        path.stem: partial(on_test_radio, path.stem)
        for path in sorted((ROOT / "examples").glob("radio_*.grc"))
    },
}


@cache
def kept(name):
    """GRC's function probes never end, so their window must outlive the test."""
    return FLOWGRAPHS[name]()


@pytest.mark.parametrize("name", FLOWGRAPHS)
def test_restarted(name, repeat, rng):
    cycle = partial(interrupt, kept(name), rng)
    if name == "decode_recording":  # Whether its file is open depends on where it was stopped.
        repeat(cycle, conclude=kept(name).source.reset)
    else:
        repeat(cycle)


@pytest.mark.parametrize("name", ["one_block", "link_headless"])
def test_built_and_stopped(name, repeat, rng):
    repeat(lambda: interrupt(FLOWGRAPHS[name](), rng))


def test_one_block_built_and_run(repeat):
    repeat(lambda: complete(one_block_link(), lambda graph: graph.store.num_messages()))


def test_link_headless_built_and_run(repeat):
    repeat(lambda: complete(short_headless(), lambda graph: graph.markov_errors.counts["received"]))


def test_the_radio_of_rx_opened_and_stopped(repeat):
    repeat(listen_briefly)
