"""The base of the blocks that receive: their setup follows callbacks and the stream's tags."""

import threading
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import numpy as np

from ...advice import Advice
from ...arrays import Complexes
from ...detection import Detector
from ...errors import InputError, worded_by
from ...link import ReceiverSettings
from ...profiles import ProfileSource, get_profile
from ...radios.tags import split_at_tags
from ...recordings import Chunk
from ...station import Setup, check_settings
from .block import Buffers
from .parameters import LABELS, Classes, interference_classes
from .stream_sink import StreamSink
from .tags import TagFollower

Kind = TypeVar("Kind", bound=type)

# The parameters of every receiving block that can change while it runs.
_CHANGEABLE = (
    *("sample_rate", "profile", "code_rate", "channel_offset"),
    *("tolerance_ppm", "l_add", "mirrored", "swap_iq"),
)
#: The length of a chunk. The scheduler's pieces can be tiny, and results must not depend on them.
CHUNK_SECONDS = 0.05


def with_setters(*names: str) -> Callable[[Kind], Kind]:
    """Gives a block `set_<name>(value)` for the usual parameters and for these `names`."""

    def setter_of(name: str) -> Callable[[Any, Any], None]:
        def setter(self: Any, value: Any) -> None:
            self.change(**{name: value})

        setter.__name__, setter.__doc__ = f"set_{name}", f"Change `{name}`, from any thread."
        return setter

    def decorate(kind: Kind) -> Kind:
        for name in (*_CHANGEABLE, *names):
            setattr(kind, f"set_{name}", setter_of(name))
        return kind

    return decorate


def with_receiver_setters(kind: Kind) -> Kind:
    """Gives a block the callbacks of TS Receiver, which has them with any number of inputs."""

    def set_detector(self: Any, detector: str | Detector) -> None:
        """Change the detector. Training starts anew if it needs another method."""
        self.change(detector=detector)

    def set_classes(self: Any, classes: Classes) -> None:
        """Change the classes of a detector that is told them."""
        self.change(classes=interference_classes(classes))

    for setter in set_detector, set_classes:
        setattr(kind, setter.__name__, setter)
    return with_setters("list_size", "retries", "partitions", "memory", "find_crystal")(kind)


def block_setup(
    sample_rate: float,
    profile: ProfileSource,
    code_rate: str,
    offset: float,
    settings: ReceiverSettings,
) -> Setup:
    """The setup for a block's parameters. `offset` is the channel's, in Hz."""
    untuned = Setup(get_profile(profile), settings, "flowgraph")
    return untuned.with_parameters(
        code_rate=code_rate, sample_rate=sample_rate, channel_offset=offset
    )


def _check(setup: Setup) -> None:
    with worded_by(LABELS):
        check_settings(setup.profile, setup.settings)


def with_remedy(refusal: Advice) -> Advice:
    """A station's refusal of its samples, and the parameters that can mend it."""
    template = "{refusal} Correct {profile}, {sample_rate} or {channel_offset}."
    return Advice(refusal.kind, template, refusal=refusal)


class ReceivingBlock(StreamSink):
    """A new setup takes effect in the block's own thread, so a slider never waits for it."""

    _next_setup: Setup  # With what the tags have changed.

    def __init__(self, name: str, outputs: Sequence[str], setup: Setup, from_tags: bool) -> None:
        super().__init__(name, outputs)
        _check(setup)
        self._from_tags = from_tags
        self._user_setup = setup  # As the user has set it, whatever the tags say.
        self._changing = threading.Lock()
        self.reset()

    def prepare(self, setup: Setup) -> Advice | None:
        """Make ready for a new stream. Returns the refusal if it would not hold the channel."""
        raise NotImplementedError

    def apply(self, setup: Setup) -> None:
        """Go on with another setup. It need not hold the channel."""
        raise NotImplementedError

    def push(self, chunk: Chunk) -> None:
        """Take more samples."""
        raise NotImplementedError

    def checked(self, **parameters: Any) -> Setup:
        """The user's setup with those parameters. Raises InputError if it cannot work."""
        earlier = self._user_setup
        given = earlier.with_parameters(**parameters)
        if (given.profile, given.settings) != (earlier.profile, earlier.settings):
            _check(given)
        return given

    def change(self, **parameters: Any) -> None:
        """Set parameters, from any thread."""
        with self._changing:
            self._user_setup, wanted = self.checked(**parameters), self._next_setup
            self._next_setup = self._tags.note_change(wanted, wanted.with_parameters(**parameters))

    def reset(self) -> None:
        self._tags, self._next_setup = TagFollower(self._from_tags), self._user_setup
        self._pieces: list[Complexes] = []
        self._gathered = self._lost = 0  # Samples in the pieces, and missing before them.
        self._applied = setup = self._user_setup
        if self._from_tags or self._has_run:
            # Start from a tuning that cannot be refused. `process` applies the real one.
            centred = {"sample_rate": 2 * setup.profile.bandwidth, "channel_offset": 0}
            self._applied = setup.with_parameters(**centred)
        if refusal := self.prepare(self._applied):
            with worded_by(LABELS):
                raise InputError(with_remedy(refusal))

    def process(self, inputs: Buffers, outputs: Buffers) -> int:
        for tags, samples in split_at_tags(self, inputs[0]):
            with self._changing:
                lost = 0
                if tags:
                    self._next_setup, lost = self._tags.follow(tags, self._next_setup)
                wanted = self._next_setup
            if lost or wanted != self._applied:
                self._push_pieces()
                self._lost = lost
            if wanted != self._applied:
                self.apply(wanted)
                self._applied = wanted
            self._tags.now += len(samples) / wanted.sample_rate
            self._gather(samples)
        self.consume_each(len(inputs[0]))
        return 0

    def finish(self) -> None:
        self._push_pieces()

    def _gather(self, samples: Complexes) -> None:
        size = max(round(CHUNK_SECONDS * self._applied.sample_rate), 1)
        while len(samples):
            piece, samples = np.split(samples, [size - self._gathered])
            self._pieces.append(piece)
            self._gathered += len(piece)
            if self._gathered == size:
                self._push_pieces()

    def _push_pieces(self) -> None:
        if self._pieces:
            chunk = Chunk(np.concatenate(self._pieces), self._applied.frequency, self._lost)
            self._pieces, self._gathered, self._lost = [], 0, 0
            self.push(chunk)
