"""Runs a receiver or a deframer across gaps in the samples, and across changes of the setup."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import Any, Generic, TypeVar

from ..advice import Advice
from ..errors import InputError
from ..link import Receiver, ReceiverSettings
from ..modem.deframer import Deframer, swapped_iq
from ..profiles import Profile
from ..recordings import Chunk
from ..units import hertz
from .setup import Setup
from .timeline import Timeline

Stage = TypeVar("Stage", Receiver, Deframer)


class GapFiller(Generic[Stage]):
    """Feeds chunks to a `stage`, and keeps the source's time and the counts when that is replaced.

    `make_stage` takes a profile, a sample rate, a channel offset and settings. There is no stage
    until `restart` has been called.
    """

    def __init__(
        self, setup: Setup, make_stage: Callable[[Profile, float, float, ReceiverSettings], Stage]
    ) -> None:
        self.setup = setup
        self.stage: Stage | None = None  #: during a refusal, still the old one
        self.refusal: Advice | None = None  #: why the present samples do not hold the channel
        self.timeline = Timeline(sample_rate=1, telegram_duration=0)
        self._make_stage: Callable[..., Stage] = make_stage
        self._earlier_counts: Counter[str] = Counter()

    @property
    def time(self) -> float:
        """Seconds of the source so far."""
        return self.timeline.time

    @property
    def totals(self) -> Counter[str]:
        """The counts of the present stage and of all earlier ones, added up."""
        totals = self._earlier_counts.copy()
        if self.stage:
            counts = self.stage.counts
            totals.update(counts if isinstance(counts, dict) else vars(counts))
        return totals

    def restart(self, setup: Setup) -> None:
        """Go on with a new stage, or with a `refusal`. Call `drain` first."""
        self.setup, profile = setup, setup.profile
        self.timeline = Timeline(setup.sample_rate, profile.duration, self.time)
        settings = replace(setup.settings, swap_iq=False)  # `unswapped` does that.
        try:
            stage = self._make_stage(profile, setup.sample_rate, setup.channel_offset, settings)
        except InputError as error:
            samples = f"{hertz(setup.sample_rate, 'S/s')} around {hertz(setup.frequency)}"
            band = f"{hertz(profile.bandwidth)} of profile {profile.name} at {hertz(setup.channel)}"
            cause = f"{samples} do not hold the {band}"
            self.refusal = Advice("no_channel", "{cause}: {why}.", cause=cause, why=error.advice)
        else:
            self._earlier_counts, self.stage, self.refusal = self.totals, stage, None

    def unswapped(self, chunk: Chunk) -> Chunk:
        """The chunk with `swap_iq` applied, so that no stage or output has to apply it."""
        if not self.setup.settings.swap_iq:
            return chunk
        return replace(chunk, samples=swapped_iq(chunk.samples))

    def feed(self, chunk: Chunk, more_waiting: bool = False) -> Iterator[Any]:
        """Yields what the stage makes of an unswapped chunk, with the stage's own times."""
        if self.refusal or not self.stage:
            self.timeline.skip(chunk)
        else:
            for samples in self.timeline.pieces(chunk):
                yield from self.stage.push(samples, more_waiting)

    def drain(self) -> Iterable[Any]:
        """What the stage still has in hand after its last sample."""
        return self.stage.finish() if self.stage and self.timeline.receiver_time else ()
