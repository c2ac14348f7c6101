"""The output of TS Receiver's station, which turns its events into PDUs."""

import logging
from dataclasses import replace

from ...advice import Advice
from ...outputs.band_view import BandViewer
from ...outputs.diagnosis import Diagnosis
from ...pdus import Message, Status, status_pdu, telegram_pdu
from ...pdus.reports import Shown, monitor_pdu
from ...station import Chunk, Output, Station, Telegram
from ...units import hertz
from .parameters import LABELS
from .receiving_block import with_remedy
from .tags import TagFollower

_TAGGED_RATE = "The stream's tags give {rate}. If no block resamples it, set {sample_rate} to that."
_FROM_TAGS = (
    "{sample_rate} is now {rate:.0f} and {channel_offset} {offset:z.0f}. To start with other "
    "values, set {from_tags} to No."
)

_log = logging.getLogger(__name__)


class PduOutput(Output):
    """Collects `messages` for the block to publish. It serves for one setup of the station."""

    def __init__(self, station: Station, diagnosis: Diagnosis, tags: TagFollower) -> None:
        super().__init__(station)
        self.messages: list[tuple[str, Message]] = []  #: each with its port
        self.has_monitor = False  #: whether anything is connected to that port
        self._diagnosis, self._tags = diagnosis, tags
        self._viewer = BandViewer(station.setup)
        self._logged: set[str] = set()

    def on_chunk(self, chunk: Chunk) -> None:
        if self.has_monitor:
            self._show(self._viewer.view(chunk, self.station.time))

    def on_telegram(self, telegram: Telegram) -> None:
        self.messages.append(("telegrams", telegram_pdu(telegram)))
        self._show(telegram)

    def on_status(self, status: Status) -> None:
        advice = self._advice(status)
        for each in advice:
            if each.kind not in self._logged:
                self._logged.add(each.kind)
                _log.warning("TS Receiver: %s", LABELS.words(each))
        status = replace(status, diagnosis=" ".join(map(LABELS.words, advice)))
        self.messages.append(("status", status_pdu(status)))
        if model := self.station.model:
            self._show(model)
        self._show(status)

    on_end = on_status  # The last status goes out like any other.

    def _show(self, shown: Shown) -> None:
        if self.has_monitor:
            self.messages.append(("monitor", monitor_pdu(shown)))

    def _advice(self, status: Status) -> list[Advice]:
        """The diagnosis or the refusal, with what the stream's tags add to it."""
        setup, refusal, tagged_rate = self.station.setup, self.station.refusal, self._tags.rate
        advice = [with_remedy(refusal)] if refusal else list(self._diagnosis.advice)
        if advice and not status.telegrams and tagged_rate and tagged_rate != setup.sample_rate:
            advice.append(Advice("tagged_rate", _TAGGED_RATE, rate=hertz(tagged_rate, "S/s")))
        names_tuning = any(each.settings & {"sample_rate", "channel_offset"} for each in advice)
        if names_tuning and self._tags.from_tags:
            rate, offset = setup.sample_rate, setup.channel_offset
            advice.append(Advice("from_tags", _FROM_TAGS, rate=rate, offset=offset))
        return advice
