"""TS Receiver."""

import functools
import inspect
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from ..detection import Detector
from ..errors import check_integer
from ..interference import InterferenceModel
from ..link import ReceiverSettings
from ..link.combining import MAX_RADIOS
from ..profiles import ProfileSource, get_profile
from ..station import Setup
from .base.parameters import (
    Classes,
    MaybePath,
    for_each_input,
    interference_classes,
    optional_keys,
    optional_model,
)
from .base.receiving_block import block_setup, with_receiver_setters
from .base.station_block import StationBlock
from .combined import CombinedReceiver


@with_receiver_setters
class Receiver(StationBlock):
    """IQ in, PDUs out at `telegrams`, `status` and `monitor`: the whole blind receiver.

    Args:
        sample_rate: In S/s. With several inputs, it may be a list with one for each.
        profile: The air interface: a name such as "tsunb-eu1", a TOML file, or a Profile.
        code_rate: One of that profile's code rates.
        channel_offset: Where the profile's centre frequency lies, in Hz from the samples' middle.
            It may be such a list too.
        detector: One of DETECTOR_NAMES, or an object of your own.
        classes: The interferers as (length, load, variance), for a detector that is told them.
        list_size: How many paths are tried against the CRC.
        retries: Whether the decoder feeds back into the earlier stages.
        tolerance_ppm: The largest carrier error that is searched.
        l_add: How many idle symbols the detector sees to either side of a burst.
        partitions: How many levels of interference the scalable method tells apart.
        memory: The number of idle symbols after which the trainer's older ones weigh 1/e.
        model_file: An interference model to start from.
        key_file: The keys of the TS-UNB sensors whose payloads are wanted.
        mirrored: Whether the sign of each burst's deviation is reversed.
        swap_iq: Whether I and Q are exchanged in the samples.
        find_crystal: Whether to search up to 100 ppm for the radio's crystal.
        from_tags: Whether the stream's first tags replace `sample_rate` and `channel_offset`.
        blueprints: The folder of the blueprints that the key file names.
        num_inputs: How many radios receive together, from 1 to 8. With more than one, the result
            is a hierarchical block with the same ports, callbacks and properties.
    """

    def __init__(
        self,
        *,
        sample_rate: float | Sequence[float],
        profile: ProfileSource = "paper",
        code_rate: str = "1/3",
        channel_offset: float | Sequence[float] = 0.0,
        detector: str | Detector = ReceiverSettings.detector,
        classes: Classes = (),
        list_size: int = ReceiverSettings.list_size,
        retries: bool = True,
        tolerance_ppm: float = ReceiverSettings.tolerance_ppm,
        l_add: int = ReceiverSettings.l_add,
        partitions: int = ReceiverSettings.partitions,
        memory: float = ReceiverSettings.memory,
        model_file: MaybePath = None,
        key_file: MaybePath = None,
        mirrored: bool = False,
        swap_iq: bool = False,
        find_crystal: bool = False,
        from_tags: bool = False,
        blueprints: MaybePath = None,
        num_inputs: int = 1,
    ) -> None:
        given = {name: value for name, value in locals().items() if name in _PARAMETERS}
        (setup,) = _setups(**given)
        super().__init__(setup, from_tags)

    # The class keeps the signature of `__init__`.
    @functools.wraps(__init__, assigned=())  # type: ignore[misc]
    def __new__(cls, *arguments: Any, **given: Any) -> Any:
        if check_integer("num_inputs", given.get("num_inputs", 1), 1, MAX_RADIOS) == 1:
            return super().__new__(cls)
        bound = inspect.signature(Receiver).bind(*arguments, **given)
        bound.apply_defaults()
        return CombinedReceiver(_setups(**bound.arguments), bound.arguments["from_tags"])

    @property
    def counts(self) -> dict[str, int]:
        """The fields of `link.ReceiverCounts`, which show where telegrams are lost."""
        return asdict(self._station.counts)

    @property
    def model(self) -> InterferenceModel | None:
        """What has been learnt of the interference so far."""
        with self._reception.lock:
            return self._station.model

    @property
    def crystal_ppm(self) -> float | None:
        """How much faster the radio's crystal is than the recent senders'. None before any."""
        with self._reception.lock:
            return self._station.crystal_ppm


_PARAMETERS = inspect.signature(Receiver).parameters


def _setups(
    num_inputs: int,
    profile: ProfileSource,
    code_rate: str,
    model_file: MaybePath,
    key_file: MaybePath,
    blueprints: MaybePath,
    from_tags: bool,
    classes: Classes,
    **others: Any,
) -> list[Setup]:
    """Of each input, from all the parameters of Receiver."""
    others |= {
        "classes": interference_classes(classes),
        "model": optional_model(model_file),
        "keys": optional_keys(key_file, blueprints),
    }
    air = get_profile(profile)  # A file is read once, so that all inputs have the same profile.
    setups = []
    for own in for_each_input(others, int(num_inputs)):
        rate, offset = own.pop("sample_rate"), own.pop("channel_offset")
        setups.append(block_setup(rate, air, code_rate, offset, ReceiverSettings(**own)))
    return setups
