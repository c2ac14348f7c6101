"""Swaps a receiver under lock() many times. Needs Linux."""

import os
from pathlib import Path

from blocks import rig
from gnuradio import blocks, gr, tsma

SWAPS = 100
MAX_GROWTH_MIB = 25  # Over the last four fifths. Each receiver that leaked would add 12.


def resident_mib():
    return int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGESIZE") / 2**20


def test_memory_stays_flat():
    flowgraph, store, sizes = gr.top_block(), blocks.message_debug(), []
    source = rig.play(rig.scene([b"one"], esn0=10, rate=250e3), repeat=True)
    receiver = tsma.Receiver(sample_rate=250e3)
    flowgraph.connect(source, receiver)
    flowgraph.msg_connect(receiver, "telegrams", store, "store")
    with rig.running(flowgraph):
        for _ in range(SWAPS):
            rig.wait_until(lambda: receiver.counts["telegrams"])  # noqa: B023
            sizes.append(resident_mib())
            flowgraph.lock()
            flowgraph.msg_disconnect(receiver, "telegrams", store, "store")
            flowgraph.disconnect(source, receiver)
            receiver = tsma.Receiver(sample_rate=250e3)
            flowgraph.connect(source, receiver)
            flowgraph.msg_connect(receiver, "telegrams", store, "store")
            flowgraph.unlock()
    print("MiB after every tenth swap:", *(round(each) for each in sizes[::10]), round(sizes[-1]))
    assert max(sizes[-SWAPS // 5 :]) - max(sizes[: SWAPS // 5]) < MAX_GROWTH_MIB
