"""The transmitter: telegrams one after another, as a stream of IQ samples."""

from collections.abc import Iterable, Iterator

from ..arrays import Complexes, Rng
from ..errors import check_kind
from ..modem import Modulator
from ..profiles import Profile, SubPackets


def transmit(
    profile: Profile,
    telegrams: Iterable[SubPackets],
    sample_rate: float,
    rng: Rng,
    gap: float = 0.1,
    amplitude: float = 1.0,
) -> Iterator[Complexes]:
    """The telegrams one after another, with `gap` seconds of silence before and after each.

    >>> import numpy as np
    >>> from gnuradio.tsma.profiles import get_profile
    >>> paper = get_profile("paper")
    >>> chunks = transmit(paper, [paper.frame(b"hi")], 100e3, np.random.default_rng(1))
    >>> sum(map(len, chunks))
    154300
    """
    check_kind("telegrams", telegrams, Iterable, "a list, as in [profile.frame(payload)]")
    modulator = Modulator(profile, sample_rate, rng)

    def chunks() -> Iterator[Complexes]:  # Nested, so that a bad rate is refused at the call.
        for sub_packets in telegrams:
            time = max(modulator.position / sample_rate + gap, modulator.earliest_time)
            modulator.add(sub_packets, time, amplitude)
            yield from modulator.read_until(modulator.end)
        yield from modulator.read_until(modulator.end + round(gap * sample_rate))

    return chunks()
