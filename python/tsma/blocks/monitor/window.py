"""The monitor's widget: the status on top, the band, and below it the telegrams and the model."""

from PyQt5.QtCore import Qt, QTimerEvent
from PyQt5.QtWidgets import QFrame, QHBoxLayout, QLabel, QVBoxLayout, QWidget

from . import theme
from .band_chart import BandChart
from .history import History, Snapshot
from .model_chart import ModelChart
from .table import TelegramTable
from .words import figures, state_in_words

_REFRESH_MS = 100
_SPACING = 10  # Pixels.


class MonitorWindow(QFrame):
    """Looks at the history ten times a second, so a fast stream cannot flood it."""

    def __init__(self, history: History) -> None:
        super().__init__()
        self._history = history
        self._shown: Snapshot | None = None
        self.setStyleSheet(theme.STYLE)
        self._headline, self._details = _label("", 20, is_bold=True), _label("", 13)
        self._details.setWordWrap(True)
        self._details.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self._figures = {name: _label("", 16, is_bold=True) for name in figures(None)}
        self._parts = band, table, model = BandChart(), TelegramTable(), ModelChart()

        tiles, below, whole = QHBoxLayout(), QHBoxLayout(), QVBoxLayout(self)
        for name, value in self._figures.items():
            tiles.addWidget(_card(_label(name, 11, colour=theme.MUTED), value), 1)
        below.addWidget(_card(_label("Last telegrams", 13, is_bold=True), table), 7)
        below.addWidget(model, 3)
        whole.setSpacing(_SPACING)
        whole.setContentsMargins(*[_SPACING + 4] * 4)
        top = QVBoxLayout()
        top.setSpacing(2)
        top.addWidget(self._headline)
        top.addWidget(self._details)
        whole.addLayout(top)
        whole.addLayout(tiles)
        whole.addWidget(band, 3)
        whole.addLayout(below, 2)
        self.refresh()
        self.startTimer(_REFRESH_MS)

    def timerEvent(self, event: QTimerEvent) -> None:  # noqa: N802
        self.refresh()

    def refresh(self) -> None:
        """Show what is new."""
        if (snapshot := self._history.snapshot) is self._shown:
            return
        self._shown = snapshot
        headline, details = state_in_words(snapshot)
        colour = theme.GOOD if snapshot.telegrams else theme.MUTED
        colour = theme.WARNING if snapshot.status and snapshot.status.diagnosis else colour
        self._headline.setText(f"● {headline}")
        if (style := f"color: {colour}") != self._headline.styleSheet():
            self._headline.setStyleSheet(style)
        self._details.setText(details)
        for name, text in figures(snapshot.status).items():
            self._figures[name].setText(text)
        for part in self._parts:
            part.show_snapshot(snapshot)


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
