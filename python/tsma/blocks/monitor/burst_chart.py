"""One burst: its samples, the interference that BCJR believes in, and each detector's LLRs."""

from itertools import pairwise

import numpy as np
from PyQt5.QtCore import QPointF, QRectF, Qt
from PyQt5.QtGui import QColor, QPainter, QPen

from ...arrays import Flags, Floats
from ...detection.belief import Belief
from ...interference import Role
from . import theme
from .burst_choice import ShownBurst
from .theme import CENTRE, RIGHT, Chart, write

_NAMES, _SCALE = 132, 44  # Pixels for the lanes' names, and for their scales.
_GAP, _FOOTER = 8, 18  # Pixels between the lanes, and below them.
_LARGEST_SAMPLE = 8.0  # With the signal as 1. The scale is linear up to about 1, and then shrinks.
_LEAST_RANGE = 20.0  # dB of the interference's lane.
_PARTS = {Role.IDLE: "idle", Role.DATA: "data", Role.PLUS_ONE: "pilot"}


class BurstChart(Chart):
    """The lanes share their axis, with a column for each symbol of the detector's window."""

    def __init__(self) -> None:
        super().__init__("One burst")
        self.setMinimumSize(480, 280)

    def draw(self, painter: QPainter, heading: QRectF, area: QRectF) -> None:
        if not (burst := self.snapshot.burst):
            write(painter, area, "No detector has had a candidate yet.", CENTRE)
            return
        first = burst.beliefs[0]
        fate = "which was decoded" if burst.telegram else "which was not decoded"
        words = f"number {burst.number + 1} of the telegram at {first.time:.1f} s, {fate}"
        write(painter, heading.adjusted(80, 0, 0, 0), words)
        plot = area.adjusted(_NAMES + _SCALE, 0, 0, -_FOOTER)
        _draw_parts(painter, plot, first)
        count = len(burst.beliefs) + 2
        height = (plot.height() + _GAP) / count - _GAP
        samples, interference, *others = (
            QRectF(plot.x(), plot.y() + row * (height + _GAP), plot.width(), height)
            for row in range(count)
        )
        _draw_samples(painter, samples, burst)
        _draw_interference(painter, interference, burst)
        for lane, belief in zip(others, burst.beliefs, strict=True):
            _draw_llrs(painter, lane, belief, burst)


def _draw_parts(painter: QPainter, plot: QRectF, belief: Belief) -> None:
    """Name the idle symbols, the data and the pilot, and shade the burst."""
    parts = np.abs(belief.windows.roles)
    edges = [0, *np.flatnonzero(np.diff(parts)) + 1, len(parts)]
    width = plot.width() / len(parts)
    for start, end in pairwise(edges):
        box = QRectF(plot.x() + start * width, plot.y(), (end - start) * width, plot.height())
        if parts[start] in (Role.DATA, Role.PLUS_ONE):
            painter.fillRect(box, QColor(255, 255, 255, 8 if parts[start] == Role.DATA else 20))
        footer = QRectF(box.x(), box.bottom() + 2, box.width(), _FOOTER)
        write(painter, footer, _PARTS.get(parts[start], ""), CENTRE)


def _draw_samples(painter: QPainter, lane: QRectF, burst: ShownBurst) -> None:
    _name(painter, lane, "Samples", "in phase")
    top = np.arcsinh(_LARGEST_SAMPLE)
    for value in 1, -1:
        _draw_level(painter, lane, (1 + np.arcsinh(value) / top) / 2, f"{value:+d}")
    values = np.arcsinh(burst.beliefs[0].windows.samples[0, burst.number].real) / top
    painter.setBrush(QColor(theme.TEXT))
    for column, value in zip(_columns(lane, len(values)), values.clip(-1, 1), strict=True):
        point = column.center() - QPointF(0, value * lane.height() / 2)
        painter.setPen(QColor(theme.MUTED))
        painter.drawLine(column.center(), point)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.drawEllipse(point, 2.5, 2.5)


def _draw_interference(painter: QPainter, lane: QRectF, burst: ShownBurst) -> None:
    belief = burst.beliefs[0]
    _name(painter, lane, "Interference", "as BCJR believes")
    if belief.variances is None:
        write(painter, lane, "It is shown for a Markov detector, on a static channel.", CENTRE)
        return
    levels = 10 * np.log10(belief.variances[burst.number] / belief.windows.noise[0])
    signal = -10 * np.log10(belief.windows.noise[0])
    top = max(levels.max(), signal + 5, _LEAST_RANGE)
    for column, level in zip(_columns(lane, len(levels)), levels, strict=True):
        column.setTop(lane.bottom() - max(level / top * lane.height(), 1))
        painter.fillRect(column.adjusted(0.5, 0, -0.5, 0), QColor(theme.INTERFERENCE))
    _draw_level(painter, lane, 0, "noise")
    if signal > 0.2 * top:  # Or its name would cover that of the noise.
        _draw_level(painter, lane, signal / top, "signal")


def _draw_llrs(painter: QPainter, lane: QRectF, belief: Belief, burst: ShownBurst) -> None:
    """Each detector has its own scale. A wrong LLR has a cross too, for colour-blind eyes."""
    llrs, bits = belief.llrs[burst.number], burst.bits
    is_wrong = np.zeros(len(llrs), bool) if bits is None else llrs * (1 - 2.0 * bits) < 0
    largest = np.abs(llrs).max() or 1.0
    _name(
        painter, lane, f"{belief.detector} LLRs", "" if bits is None else _verdict(llrs, is_wrong)
    )
    _draw_level(painter, lane, 0.5, "0")
    write(painter, QRectF(lane.x() - 6, lane.y() + 6, 0, 0), f"{largest:.2g}", RIGHT)
    columns = _columns(lane, len(belief.windows.roles))
    places = np.flatnonzero(belief.windows.roles == Role.DATA)
    for place, llr, wrong in zip(places, llrs, is_wrong, strict=True):
        left, width = columns[place].x() + 1, columns[place].width() - 2
        bar = QRectF(left, lane.center().y(), width, -llr / largest * lane.height() / 2)
        colour = theme.HIT if wrong else theme.MUTED if bits is None else theme.CLEAN
        painter.fillRect(bar.normalized(), QColor(colour))
        if wrong:
            y = lane.center().y() + 8 * np.sign(llr)
            write(painter, QRectF(left, y, width, 0), "x", CENTRE, theme.HIT)


def _verdict(llrs: Floats, is_wrong: Flags) -> str:
    """The decoder adds LLRs up, so their weight counts, and not their number."""
    return f"{np.abs(llrs[is_wrong]).sum() / (np.abs(llrs).sum() or 1):.0%} of weight wrong"


def _name(painter: QPainter, lane: QRectF, name: str, remark: str) -> None:
    box = QRectF(lane.x() - _SCALE - _NAMES, lane.center().y() - 16, _NAMES, 16)
    write(painter, box, name, colour=theme.TEXT)
    write(painter, box.translated(0, 16), remark)


def _draw_level(painter: QPainter, lane: QRectF, share: float, label: str) -> None:
    """A dotted line across the lane, at a `share` of its height."""
    y = lane.bottom() - share * lane.height()
    painter.setPen(QPen(QColor(theme.MUTED), 1, Qt.PenStyle.DotLine))
    painter.drawLine(QPointF(lane.left(), y), QPointF(lane.right(), y))
    write(painter, QRectF(lane.x() - 6, y, 0, 0), label, RIGHT)


def _columns(lane: QRectF, count: int) -> list[QRectF]:
    width = lane.width() / count
    return [
        QRectF(lane.x() + each * width, lane.y(), width, lane.height()) for each in range(count)
    ]
