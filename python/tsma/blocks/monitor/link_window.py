"""TS Link Monitor's widget: the band and the model, and below them a burst and the error rates."""

from PyQt5.QtWidgets import QGridLayout

from . import theme
from .band_chart import BandChart
from .burst_chart import BurstChart
from .history import History, Snapshot
from .model_chart import ModelChart
from .rate_chart import RateChart
from .window import HistoryWindow

_RECENT = 8.0  # Seconds for which a telegram keeps the headline green: twice the longest.


class LinkWindow(HistoryWindow):
    """Its headline compares the counters."""

    def __init__(self, history: History) -> None:
        parts = BandChart(), ModelChart(), BurstChart(), RateChart()
        super().__init__(history, parts)
        grid = QGridLayout()
        for index, part in enumerate(parts):
            grid.addWidget(part, *divmod(index, 2))
        for index, (width, height) in enumerate([(7, 4), (3, 5)]):
            grid.setColumnStretch(index, width)
            grid.setRowStretch(index, height)
        self.column.addLayout(grid, 1)
        self.refresh()

    def show_snapshot(self, snapshot: Snapshot) -> None:
        if snapshot.view is None:
            hint = "The band and the model need the port 'monitor' of TS Deframer."
            self.set_headline("Waiting for samples", hint, theme.MUTED)
            return
        losses = [f"{x.label} {x.rates[-1]:.0%}" for x in snapshot.rates if x.rates.size]
        details = f"Lost of the latest telegrams: {', '.join(losses)}." if losses else ""
        is_decoding = any(x.time > snapshot.now - _RECENT for x in snapshot.telegrams[:1])
        colour = theme.GOOD if is_decoding else theme.MUTED
        self.set_headline(f"A link of profile {snapshot.view.profile}", details, colour)
