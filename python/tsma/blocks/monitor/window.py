"""TS Monitor's widget, and the frame that it shares with TS Link Monitor's."""

from collections.abc import Sequence

from PyQt5.QtCore import Qt, QTimerEvent
from PyQt5.QtWidgets import QFrame, QHBoxLayout, QLabel, QVBoxLayout, QWidget

from ...pdus import Status
from . import theme
from .band_chart import BandChart
from .history import History, Snapshot
from .model_chart import ModelChart
from .table import TelegramTable
from .theme import Chart

_REFRESH_MS = 100
_SPACING = 10  # Pixels.


class HistoryWindow(QFrame):
    """Looks at the history ten times a second, so a fast stream cannot flood it.

    A subclass puts its `parts` into `column`, below the headline.
    """

    def __init__(self, history: History, parts: Sequence[Chart | TelegramTable]) -> None:
        super().__init__()
        self._history, self._parts = history, parts
        self._shown: Snapshot | None = None
        self.setStyleSheet(theme.STYLE)
        self._headline, self._details = _label("", 20, is_bold=True), _label("", 13)
        self._details.setWordWrap(True)
        self._details.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.column, top = QVBoxLayout(self), QVBoxLayout()
        self.column.setSpacing(_SPACING)
        self.column.setContentsMargins(*[_SPACING + 4] * 4)
        top.setSpacing(2)
        top.addWidget(self._headline)
        top.addWidget(self._details)
        self.column.addLayout(top)
        self.startTimer(_REFRESH_MS)

    def timerEvent(self, event: QTimerEvent) -> None:  # noqa: N802
        self.refresh()

    def refresh(self) -> None:
        """Show what is new."""
        if (snapshot := self._history.snapshot) is not self._shown:
            self._shown = snapshot
            self.show_snapshot(snapshot)
            for part in self._parts:
                part.show_snapshot(snapshot)

    def show_snapshot(self, snapshot: Snapshot) -> None:
        """Set the headline, and whatever else is not one of the parts."""
        raise NotImplementedError

    def set_headline(self, headline: str, details: str, colour: str) -> None:
        """A few words in that colour, and a sentence or two below them."""
        self._headline.setText(f"● {headline}")
        if (style := f"color: {colour}") != self._headline.styleSheet():
            self._headline.setStyleSheet(style)
        self._details.setText(details)


class MonitorWindow(HistoryWindow):
    """The status on top, the band, and below it the telegrams and the model."""

    def __init__(self, history: History) -> None:
        parts = band, table, model = BandChart(), TelegramTable(), ModelChart()
        super().__init__(history, parts)
        self._figures = {name: _label("", 16, is_bold=True) for name in _figures(None)}
        self._radios = _label("", 12, colour=theme.MUTED)
        self._radios.setWordWrap(True)
        tiles, below = QHBoxLayout(), QHBoxLayout()
        for name, value in self._figures.items():
            tiles.addWidget(_card(_label(name, 11, colour=theme.MUTED), value), 1)
        below.addWidget(_card(_label("Last telegrams", 13, is_bold=True), table), 7)
        below.addWidget(model, 3)
        self.column.addLayout(tiles)
        self.column.addWidget(self._radios)
        self.column.addWidget(band, 3)
        self.column.addLayout(below, 2)
        self.refresh()

    def show_snapshot(self, snapshot: Snapshot) -> None:
        colour = theme.GOOD if snapshot.telegrams else theme.MUTED
        if snapshot.status and snapshot.status.diagnosis:
            colour = theme.WARNING
        self.set_headline(*_state_in_words(snapshot), colour)
        for name, text in _figures(snapshot.status).items():
            self._figures[name].setText(text)
        radios = snapshot.status.radios if snapshot.status else ()
        self._radios.setText("\n".join(map(str, radios)))
        self._radios.setVisible(bool(radios))


def _state_in_words(snapshot: Snapshot) -> tuple[str, str]:
    """A headline, and a sentence or two."""
    status, view = snapshot.status, snapshot.view
    if status and status.diagnosis and status.radios:  # The other radios may make up for one.
        headline = "Receiving, but check an input" if status.telegrams else "Check the inputs"
        return headline, "\n".join(x[:1].upper() + x[1:] for x in status.diagnosis.splitlines())
    if status and status.diagnosis:
        verdict, found, cause = status.diagnosis.partition(". Likely cause: ")
        headline = verdict.capitalize() if found else "Check the receiver"
        cause = cause or verdict
        return headline, cause[0].upper() + cause[1:]
    if view is None:
        return "Waiting for samples", "They come through the port 'monitor' of TS Receiver."
    if not snapshot.telegrams:
        return f"Listening for {view.profile}", "No telegram has been decoded yet."
    last = snapshot.telegrams[0]
    now = max(snapshot.now, status.time if status else 0.0)  # The first input may have ended.
    words = f"The last telegram began {now - last.time:z.0f} s ago"
    if last.hit is None or not last.hit.any():
        return f"Receiving {view.profile}", f"{words}, and none of its bursts was hit."
    hit = f"{last.hit.sum()} of its {len(last.hit)} bursts"
    return f"Receiving {view.profile}", f"{words}. It came through although {hit} were hit."


def _figures(status: Status | None) -> dict[str, str]:
    """The figures of the status line, by their labels."""

    def figure(name: str, template: str = "{}", scale: float = 1) -> str:
        value = getattr(status, name, None)
        return "-" if value is None else template.format(scale * value)

    return {
        "Telegrams": figure("telegrams"),
        "Candidates": figure("candidates"),
        "CRC failures": figure("crc_failures"),
        "Noise floor": figure("floor", "{:z.1f} dBFS"),
        "Interference": figure("load", "{:.0f} %", 100),
        "Crystal": figure("crystal_ppm", "{:+z.0f} ppm"),
        "Clipping": figure("clipping", "{:.1f} %", 100),
        "Overflows": figure("overflows"),
    }


def _label(text: str, pixels: int, is_bold: bool = False, colour: str = theme.TEXT) -> QLabel:
    label = QLabel(text)
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setFont(theme.font(pixels, is_bold))
    label.setStyleSheet(f"color: {colour}")
    return label


def _card(*widgets: QWidget) -> QFrame:
    card = QFrame()
    card.setObjectName("card")
    layout = QVBoxLayout(card)
    layout.setContentsMargins(12, 8, 12, 8)
    layout.setSpacing(3)
    for each in widgets:
        layout.addWidget(each)
    return card
