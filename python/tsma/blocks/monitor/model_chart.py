"""The learnt interference: a row for each state of its Markov chain."""

import numpy as np
from PyQt5.QtCore import QRectF, Qt
from PyQt5.QtGui import QColor, QPainter

from ...station import loud_states
from . import theme
from .theme import CENTRE, RIGHT, Chart, write

_LEVEL, _SHARE, _LENGTH = 58, 54, 66  # Pixels of the columns of text.
_MIN_ROW, _MAX_ROW = 13, 24  # Pixels. Lower rows have no room for text.


class ModelChart(Chart):
    """The loudest state is at the top."""

    def __init__(self) -> None:
        super().__init__("Learnt interference")
        self.setMinimumSize(300, 210)

    def draw(self, painter: QPainter, heading: QRectF, area: QRectF) -> None:
        model, floor, view = self.snapshot.model, self.snapshot.floor, self.snapshot.view
        if not (model and view) or floor is None:
            write(painter, area, "Nothing has been learnt yet.", CENTRE)
            return
        levels = 10 * np.log10(model.variances) - floor
        is_loud = loud_states(model, 10 ** (floor / 10))
        lengths = model.mean_stays / view.symbol_rate

        row = QRectF(area.x(), area.y(), area.width(), 18)
        write(painter, row, "Over noise")
        write(painter, row.adjusted(0, 0, -_LENGTH, 0), "Share of time", RIGHT)
        write(painter, row, "Lasts", RIGHT)
        height = min((area.height() - 20) / len(levels), _MAX_ROW)
        for place, state in enumerate(np.argsort(-levels)):
            row = QRectF(area.x(), area.y() + 20 + place * height, area.width(), height)
            share = model.stationary[state]
            bar = row.adjusted(_LEVEL, 0.22 * height, -_SHARE - _LENGTH, -0.22 * height)
            # The root keeps the rare states, which are the loud ones, in sight.
            bar.setWidth(max(bar.width() * np.sqrt(share / model.stationary.max()), 2))
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(QColor(theme.INTERFERENCE if is_loud[state] else theme.LINE))
            painter.drawRoundedRect(bar, 2, 2)
            if height >= _MIN_ROW:
                left = QRectF(row.x(), row.y(), _LEVEL - 8, height)
                middle = row.adjusted(0, 0, -_LENGTH, 0)
                write(painter, left, f"{levels[state]:+z.0f} dB", RIGHT, theme.TEXT)
                write(painter, middle, f"{100 * share:.1f} %", RIGHT, theme.TEXT)
                write(painter, row, _duration(lengths[state]), RIGHT)


def _duration(seconds: float) -> str:
    return f"{seconds:.0f} s" if seconds >= 1 else f"{1e3 * seconds:.{int(seconds < 0.01)}f} ms"
