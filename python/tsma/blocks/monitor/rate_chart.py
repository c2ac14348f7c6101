"""The running packet error rate of each counter, in one plot."""

from itertools import cycle

from PyQt5.QtCore import QPointF, QRectF, Qt
from PyQt5.QtGui import QColor, QPainter, QPen

from ..error_counter import HISTORY
from . import theme
from .theme import CENTRE, RIGHT, Chart, write

_LEFT_AXIS, _ROW = 42, 18  # Pixels.
_STYLES = (
    (theme.GOOD, Qt.PenStyle.SolidLine),
    (theme.WARNING, Qt.PenStyle.DashLine),
    (theme.INTERFERENCE, Qt.PenStyle.DotLine),
    (theme.TEXT, Qt.PenStyle.DashDotLine),
)


class RateChart(Chart):
    """The newest telegram is on the right."""

    def __init__(self) -> None:
        super().__init__("Packet error rate")
        self.setMinimumSize(300, 210)

    def draw(self, painter: QPainter, heading: QRectF, area: QRectF) -> None:
        if not (curves := self.snapshot.rates):
            write(painter, area, "No telegram has been counted yet.", CENTRE)
            return
        plot = area.adjusted(_LEFT_AXIS, len(curves) * _ROW + 14, -2, -_ROW - 4)
        for percent in range(0, 101, 25):
            y = plot.bottom() - percent / 100 * plot.height()
            painter.setPen(QColor(theme.LINE))
            painter.drawLine(QPointF(plot.left(), y), QPointF(plot.right(), y))
            write(painter, QRectF(plot.x() - 6, y, 0, 0), f"{percent} %", RIGHT)
        footer = QRectF(plot.x(), plot.bottom() + 6, plot.width(), _ROW)
        write(painter, footer, f"{HISTORY} telegrams ago")
        write(painter, footer, "now", RIGHT)
        for number, (curve, (colour, line)) in enumerate(zip(curves, cycle(_STYLES))):
            row = QRectF(area.x(), area.y() + number * _ROW, area.width(), _ROW)
            write(painter, row.adjusted(_LEFT_AXIS, 0, 0, 0), curve.label, colour=theme.TEXT)
            write(painter, row, f"{curve.received} of {curve.sent} decoded", RIGHT)
            painter.setPen(QPen(QColor(colour), 2.2, line))
            start = QPointF(row.x() + 2, row.center().y())
            painter.drawLine(start, start + QPointF(_LEFT_AXIS - 12, 0))
            points = [
                plot.bottomRight() - QPointF(age / HISTORY * plot.width(), rate * plot.height())
                for age, rate in enumerate(curve.rates[::-1].clip(0, 1)[:HISTORY])
            ]
            if points:
                painter.drawPolyline(*points)
