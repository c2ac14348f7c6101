"""GNU Radio's own Viterbi decoders, each between two files in a flowgraph."""

from pathlib import Path

import numpy as np
from gnuradio import blocks, fec, gr, trellis
from gnuradio.tsma.arrays import Bits, Floats
from gnuradio.tsma.coding import ConvolutionalCode
from gnuradio.tsma.coding.convolutional import MEMORY

from .timing import timed

#: The only code that gr-fec decodes.
HALF_RATE_CODE = ConvolutionalCode((0o133, 0o171))

_HALF_RATE_TAPS = [0o155, 0o117]  # gr-fec has the newest bit on the right.
_BUFFER_ITEMS = 1 << 18  # Large buffers keep the scheduler's share small.


def gr_fec(soft_bits: np.ndarray, folder: Path) -> tuple[Bits, float]:
    """Frames without their tails, and CPU seconds. `soft_bits`: uint8, 0 for a certain zero."""
    free_bits = soft_bits.shape[1] // HALF_RATE_CODE.outputs - MEMORY
    decoder = fec.cc_decoder.make(
        free_bits, MEMORY + 1, 2, _HALF_RATE_TAPS, 0, 0, fec.CC_TERMINATED, False
    )
    bits, seconds = _run(fec.decoder(decoder, 1, 1), soft_bits, folder)
    return bits.reshape(-1, free_bits), seconds


def gr_trellis(code: ConvolutionalCode, llrs: Floats, folder: Path) -> tuple[Bits, float]:
    """Frames, and CPU seconds. The branch metrics are computed beforehand and do not count."""
    steps = llrs.shape[1] // code.outputs
    labels = np.arange(2**code.outputs) >> np.arange(code.outputs)[::-1, None] & 1
    costs = np.einsum("so,ol->sl", llrs.reshape(-1, code.outputs), labels.astype(np.float32))
    machine = trellis.fsm(1, code.outputs, list(code.generators))
    bits, seconds = _run(trellis.viterbi_b(machine, steps, 0, 0), costs, folder)
    return bits.reshape(-1, steps), seconds


def _run(decoder: gr.block, items: np.ndarray, folder: Path) -> tuple[Bits, float]:
    items.tofile(folder / "input")
    source = blocks.file_source(items.itemsize, str(folder / "input"))
    sink = blocks.file_sink(1, str(folder / "output"))
    for block in (source, decoder):
        block.set_log_level("warn")
        block.set_min_output_buffer(_BUFFER_ITEMS)
    flowgraph = gr.top_block()
    flowgraph.connect(source, decoder, sink)
    _, seconds = timed(flowgraph.run)
    sink.close()
    return np.fromfile(folder / "output", np.uint8), seconds
