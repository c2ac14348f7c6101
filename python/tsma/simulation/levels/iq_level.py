"""Simulations on IQ samples: with the blind receiver, or given true synchronization."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...arrays import Bits, Floats, Integers, Rng
from ...detection import Windows, window_roles
from ...interference import IdleSamples
from ...link import Receiver, ReceiverSettings, Telegram
from ...modem.msk import matched_filter
from ...modem.sync.windows import MASKED_SYMBOLS
from ..sweep import Sweep
from . import air
from .air import CHUNK_SYMBOLS, LEAD_IN, LEAD_OUT, SENDER_PPM, Sent, samples_per_symbol
from .blind_radios import BlindRadios
from .trial import STRETCH_SYMBOLS, SynchronizedTrial, Trial

_IDLE_SAMPLES_PER_SYMBOL = 8

# The channel and the receiver then push each other out of the cache less often: 2 % faster.
_JOINED_CHUNKS = 4


class BlindTrial(Trial):
    """Each batch is one stream, received by a new `link.Receiver` for each detector."""

    batch_size = 100

    @classmethod
    def batch_size_of(cls, sweep: Sweep) -> int:
        """In heavy traffic there are more, or most of the time would go to the margins."""
        return max(cls.batch_size, air.margin_telegrams(sweep))

    def failures(self, batch: int, count: int, names: Sequence[str]) -> list[Integers]:
        if self.scenario.network:
            # Later telegrams decide whether one can be uncovered, so the whole stream is needed.
            telegrams, own = air.schedule_traffic(self, batch, LEAD_IN)
            counted, needed = range(len(telegrams))[own][:count], telegrams
        else:
            telegrams = air.schedule(self, batch, LEAD_IN)
            counted, needed = range(count), telegrams[:count]
        end = max(sent.starts[-1] for sent in needed) + LEAD_OUT
        settings = [self._settings(name) for name in names]
        if self.other_radios:
            radios = BlindRadios(self, batch, telegrams)
            heard, views = radios.receive(settings, end), radios.views
        else:
            heard, views = self._receive_alone(batch, telegrams, settings, end), [telegrams]

        def is_received(index: int, found: list[Telegram]) -> bool:
            # Until a telegram has shown their offsets, the radios each report their own time.
            return any(view[index].is_among(self.profile, found) for view in views)

        guessed = self.profile.code.frame_bits // 2  # A lost telegram leaves its bits to a guess.
        return [
            np.array([0 if is_received(x, each) else guessed for x in counted]) for each in heard
        ]

    def _receive_alone(
        self, batch: int, telegrams: list[Sent], settings: list[ReceiverSettings], end: float
    ) -> list[list[Telegram]]:
        profile, oversampling = self.profile, samples_per_symbol(self.profile)
        heard: dict[Receiver, list[Telegram]] = {
            Receiver(profile, oversampling * profile.symbol_rate, settings=x): [] for x in settings
        }
        flaws = self.scenario.impairments(profile)
        stream = air.broadcast(self, batch, telegrams, end, flaws, oversampling, _JOINED_CHUNKS)
        for _, received in stream:
            for receiver, found in heard.items():
                found += receiver.push(received)
        if self.scenario.network:
            for receiver, found in heard.items():
                found += receiver.finish()
        return list(heard.values())

    def _settings(self, name: str) -> ReceiverSettings:
        spec = self.sweep.detector_specs[name]
        return ReceiverSettings(
            detector=spec.build(self.scenario),
            list_size=self.sweep.list_size,
            tolerance_ppm=SENDER_PPM,
            l_add=self.scenario.l_add,
            partitions=spec.partitions,
            cancellation=self.sweep.cancellation,
        )


class TrueSyncTrial(SynchronizedTrial):
    """The blind trial's stream, cut by a matched filter that is told where each burst is."""

    batch_size = BlindTrial.batch_size

    def receive(self, batch: int, count: int, names: Sequence[str]) -> tuple[Bits, list[Floats]]:
        telegrams = air.schedule(self, batch, LEAD_IN)
        windows = self.cut_out(batch, telegrams, count)
        frames = np.array([sent.bits for sent in telegrams[:count]])
        return frames, [self.detect(name, windows, batch) for name in names]

    def cut_out(self, batch: int, telegrams: list[Sent], count: int) -> Windows:
        """The windows of the first `count` telegrams, with their symbols on I."""
        profile = self.profile
        wanted = telegrams[:count]
        # Drift and scatter do nothing to a filter that is told each burst's frequency.
        flaws = replace(self.scenario.impairments(profile), drift=0.0, scatter=0.0)
        margin = self.scenario.l_add + MASKED_SYMBOLS
        length = profile.burst_format.length + 2 * margin
        starts = np.array([sent.starts for sent in wanted]) - margin
        frequencies = np.array([sent.frequencies for sent in wanted])
        oversampling = samples_per_symbol(profile)
        # A window is cut from the chunk in which it ends and from the previous chunk.
        last_chunks = (starts + length + 2) // CHUNK_SYMBOLS
        end = (last_chunks.max() + 1) * CHUNK_SYMBOLS
        clean, received = cut = np.empty((2, *starts.shape, length), np.complex64)
        before = np.zeros((2, CHUNK_SYMBOLS * oversampling), np.complex64)
        streams = air.broadcast(self, batch, telegrams, end, flaws, oversampling)
        for index, chunks in enumerate(streams):
            due = last_chunks == index
            times = starts[due] - (index - 1) * CHUNK_SYMBOLS
            for symbols, stream in zip(cut, np.hstack([before, chunks]), strict=True):
                symbols[due] = matched_filter(stream, oversampling, times, frequencies[due], length)
            before = np.array(chunks)
        # Measure each burst's phase on the undisturbed stream.
        bits = np.array([sent.frame.sub_packets.bits for sent in wanted])
        x = 1 - 2 * bits.astype(np.float32)
        expected = x[..., 1:-1] + 1j / np.pi * (x[..., :-2] - x[..., 2:])
        gains = clean[..., margin + 1 : -margin - 1] * expected.conj()
        pilot = profile.burst_format.pilot_slice
        steady = slice(pilot.start - 1, pilot.stop - 1) if flaws.doppler else slice(None)
        phases = gains[..., steady].sum(axis=-1)
        windows = Windows(
            received * (phases.conj() / np.abs(phases))[..., None],
            window_roles(profile.burst_format, self.scenario.l_add, MASKED_SYMBOLS),
            power=np.ones(count),
            noise=np.full(count, self.noise),
            frequencies=frequencies * profile.symbol_rate,
        )
        if not flaws.doppler:
            return windows
        return replace(
            windows,
            coherent=False,
            doppler=np.full(count, flaws.doppler / profile.symbol_rate),
            burst_powers=np.mean(np.abs(gains / np.abs(expected) ** 2) ** 2, axis=-1),
        )

    def draw_idle(self, stretches: int, rng: Rng) -> IdleSamples:
        if self.scenario.interferers:
            return self._draw_idle_by_carrier(stretches, rng)
        # One carrier at a low rate meets far more bursts than the whole band at the same cost.
        oversampling = _IDLE_SAMPLES_PER_SYMBOL
        silence = np.zeros((stretches * STRETCH_SYMBOLS + 2) * oversampling, np.complex64)
        stream = air.make_channel(self, oversampling, rng).push(silence)
        starts = np.arange(stretches, dtype=float) * STRETCH_SYMBOLS
        symbols = matched_filter(stream, oversampling, starts, np.zeros(1), STRETCH_SYMBOLS)
        return IdleSamples(symbols)

    def _draw_idle_by_carrier(self, stretches: int, rng: Rng) -> IdleSamples:
        """Draw idle samples on carriers half a symbol rate apart, as the blind receiver does."""
        profile, oversampling = self.profile, samples_per_symbol(self.profile)
        channel = air.make_channel(self, oversampling, rng)
        rate = profile.symbol_rate
        reach = (profile.half_bandwidth + 1e-6 * SENDER_PPM * profile.centre_frequency) * 2 / rate
        halves = np.arange(-round(reach), reach) / 2
        carriers = np.add.outer(np.array(profile.channels) / rate, halves)
        frequencies = np.resize(rng.permutation(carriers.ravel()), stretches)
        silence = np.zeros((STRETCH_SYMBOLS + 2) * oversampling, np.complex64)
        symbols = [
            matched_filter(channel.push(silence), oversampling, np.zeros(1), each, STRETCH_SYMBOLS)
            for each in frequencies[:, None]
        ]
        return IdleSamples(np.concatenate(symbols), frequencies * rate)
