"""The monitor's colours and type, and the panel on which its charts are drawn."""

import numpy as np
from PyQt5.QtCore import QRectF, Qt
from PyQt5.QtGui import QColor, QFont, QPainter, QPaintEvent
from PyQt5.QtWidgets import QWidget

from ...outputs.spectrogram import SHADES
from .history import Snapshot

BACKGROUND, PANEL, LINE = "#0b1018", "#131b27", "#263244"
TEXT, MUTED = "#e6edf5", "#8b9bb0"
# Cyan and orange stay apart for colour-blind eyes, and the marks differ in shape as well.
CLEAN, HIT, GOOD, WARNING = "#3ee0e8", "#ff8f3f", "#4ade80", "#fbbf24"
INTERFERENCE = "#8f7df0"
LEFT, RIGHT = int(Qt.AlignmentFlag.AlignLeft), int(Qt.AlignmentFlag.AlignRight)
CENTRE = int(Qt.AlignmentFlag.AlignHCenter)

_MARGIN = 14  # Pixels.

STYLE = f"""
    QWidget {{ background: {BACKGROUND}; color: {TEXT}; }}
    QFrame#card, QFrame#card * {{ background: {PANEL}; }}
    QFrame#card {{ border-radius: 8px; }}
    QTableView {{ border: none; selection-background-color: {LINE}; }}
    QHeaderView::section {{
        background: {PANEL}; color: {MUTED}; padding: 2px 3px;
        border: none; border-bottom: 1px solid {LINE};
    }}
    QSlider::groove {{ background: {LINE}; height: 4px; border-radius: 2px; }}
    QSlider::handle {{ background: {CLEAN}; width: 14px; margin: -5px 0; border-radius: 7px; }}
    QScrollBar {{ width: 6px; }}
    QScrollBar::handle {{ background: {LINE}; border-radius: 3px; min-height: 20px; }}
    QScrollBar::add-line, QScrollBar::sub-line {{ height: 0; }}
    QScrollBar::add-page, QScrollBar::sub-page {{ background: none; }}
"""


def font(pixels: int, is_bold: bool = False) -> QFont:
    """The application's own, at a size."""
    chosen = QFont()
    chosen.setPixelSize(pixels)
    chosen.setBold(is_bold)
    return chosen


def shades() -> list[int]:
    """256 colours for the band, from the noise up."""
    stops = np.array([QColor(each).getRgb()[:3] for each in SHADES])
    places = np.linspace(0, len(stops) - 1, 256)
    parts = [np.interp(places, range(len(stops)), part).round() for part in stops.T]
    return [QColor(*map(int, rgb)).rgb() for rgb in zip(*parts, strict=True)]


def write(
    painter: QPainter, box: QRectF, text: str, align: int = LEFT, colour: str = MUTED
) -> None:
    """One line of text, in the middle of the box's height."""
    painter.setPen(QColor(colour))
    painter.drawText(box, align | Qt.AlignmentFlag.AlignVCenter | Qt.TextFlag.TextDontClip, text)


class Chart(QWidget):
    """A panel with a title, which draws the last snapshot that it was shown."""

    def __init__(self, title: str) -> None:
        super().__init__()
        self._title = title
        self.snapshot = Snapshot()

    def show_snapshot(self, snapshot: Snapshot) -> None:
        """Draw it soon."""
        self.snapshot = snapshot
        self.update()

    def draw(self, painter: QPainter, heading: QRectF, area: QRectF) -> None:
        """Draw below the title in `area`, and perhaps beside it in `heading`."""
        raise NotImplementedError

    def paintEvent(self, event: QPaintEvent) -> None:  # noqa: N802
        with QPainter(self) as painter:
            painter.setRenderHints(QPainter.Antialiasing | QPainter.SmoothPixmapTransform)
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(QColor(PANEL))
            painter.drawRoundedRect(self.rect(), 8, 8)
            inside = QRectF(self.rect()).adjusted(_MARGIN, 10, -_MARGIN, -10)
            heading = QRectF(inside.x(), inside.y(), inside.width(), 18)
            painter.setFont(font(13, is_bold=True))
            write(painter, heading, self._title, colour=TEXT)
            painter.setFont(font(12))
            self.draw(painter, heading, inside.adjusted(0, 26, 0, 0))
