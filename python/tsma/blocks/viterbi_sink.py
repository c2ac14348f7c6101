"""Viterbi Sink."""

from ..errors import InputError
from ..link import Telegram, TelegramDecoder
from ..pdus import Message, read_llrs, telegram_pdu
from ..profiles import ProfileSource, get_profile
from .base.block import Block
from .base.parameters import MaybePath, optional_keys


class ViterbiSink(Block):
    """PDUs in at `llrs`, and out at `telegrams` and `monitor`.

    Args:
        profile: The air interface: a name such as "tsunb-eu1", a TOML file, or a Profile.
        code_rate: "1/3", or for the profile "paper" also "2/5" or "1/2".
        list_size: The number of paths that are tried against the CRC. 1 is plain Viterbi.
        key_file: A file with the keys of the TS-UNB sensors to verify and decrypt.
        blueprints: The folder of the blueprints that the key file names.
    """

    def __init__(
        self,
        *,
        profile: ProfileSource = "paper",
        code_rate: str = "1/3",
        list_size: int = 1,
        key_file: MaybePath = None,
        blueprints: MaybePath = None,
    ) -> None:
        super().__init__("Viterbi Sink", inputs=["llrs"], outputs=["telegrams", "monitor"])
        self._profile = get_profile(profile, code_rate)
        self._list_size, self._keys = list_size, optional_keys(key_file, blueprints)
        self._found: list[Telegram] = []
        self.reset()

    @property
    def counts(self) -> dict[str, int]:
        """The decoder's counters, named as in `link.ReceiverCounts`, and `dropped`."""
        return self._decoder.counts | super().counts

    def set_list_size(self, list_size: int) -> None:
        """Change how many paths are tried."""
        self._decoder.set_list_size(list_size)
        self._list_size = list_size

    def reset(self) -> None:
        self._decoder = TelegramDecoder(self._profile, self._list_size, self._keys)

    def on_llrs(self, message: Message) -> None:
        llrs, estimate, position = read_llrs(message)
        profile = self._profile
        shape = profile.code.placement.shape
        if llrs.shape != shape or estimate.pattern not in range(len(profile.patterns)):
            raise InputError(
                f"its LLRs of shape {llrs.shape} on pattern {estimate.pattern} do not fit profile "
                f"{profile.name}. Choose the deframer's profile and code rate here."
            )
        if telegram := self._decoder.decode(llrs, estimate):
            self._found.append(telegram)
        if position.last:
            self.finish()

    def finish(self) -> None:
        # A step's candidates arrive in order of evidence, but telegrams must leave in time order.
        found, self._found = self._found, []
        for telegram in sorted(found, key=lambda telegram: telegram.time):
            self.publish("telegrams", telegram_pdu(telegram))
            self.show(telegram)
