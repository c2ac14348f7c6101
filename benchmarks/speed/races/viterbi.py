"""Our Viterbi decoder against gr-fec's."""

import numpy as np
from gnuradio.tsma.arrays import Bits, Floats
from gnuradio.tsma.coding import ConvolutionalCode
from gnuradio.tsma.coding.convolutional import MEMORY

from .flowgraphs import HALF_RATE_CODE, gr_fec
from .timing import Race, Venue, check, timed

FRAME_BITS = 168

_DISTINCT_BITS = 1 << 18
_REPEATS = 64
_SIGMA = 0.45  # It makes one sample in 80 wrong, which the code mends.
_SOFT_SCALE = 48  # Steps of gr-fec's 8-bit input for an amplitude of 1.


def race(
    venue: Venue, code: ConvolutionalCode, one_by_one: bool = False, frame_bits: int = FRAME_BITS
) -> Race:
    """Each call from Python decodes a batch of frames, or one."""
    sent, samples = _noisy_frames(code, frame_bits, venue.rng)
    calls = list(samples[:, None]) if one_by_one else [samples]
    peer_sent, peer_samples = _noisy_frames(HALF_RATE_CODE, frame_bits, venue.rng)
    soft_bits = (128 - _SOFT_SCALE * peer_samples).round().clip(0, 255).astype(np.uint8)
    soft_bits = np.tile(soft_bits, (_REPEATS, 1))

    def ours() -> float:
        laps = [timed(lambda: [code.decode(llrs) for llrs in calls]) for _ in range(_REPEATS)]
        check(np.array_equal(np.vstack(laps[-1][0]), sent), "our Viterbi decoder erred")
        return sum(seconds for _, seconds in laps) / (_REPEATS * sent[:, :-MEMORY].size)

    def peer() -> float:
        decoded, seconds = gr_fec(soft_bits, venue.folder)
        expected = np.tile(peer_sent[:, :-MEMORY], (_REPEATS, 1))
        check(np.array_equal(decoded, expected), "gr-fec erred")
        return seconds / decoded.size

    frames = "one frame" if one_by_one else "a batch of frames"
    work = f"Viterbi, rate 1/{code.outputs}, {frames} of {frame_bits} bits"
    return Race(work, "bit", ours, "gr-fec, rate 1/2", peer)


def _noisy_frames(
    code: ConvolutionalCode, frame_bits: int, rng: np.random.Generator
) -> tuple[Bits, Floats]:
    bits = rng.integers(0, 2, (_DISTINCT_BITS // frame_bits, frame_bits), np.uint8)
    bits[:, -MEMORY:] = 0
    symbols = 1.0 - 2.0 * code.encode(bits)
    return bits, rng.normal(symbols, _SIGMA).astype(np.float32)
