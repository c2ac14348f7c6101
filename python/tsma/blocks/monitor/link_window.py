"""TS Link Monitor's widget: the band and the model, and below them a burst and the error rates."""

from PyQt5.QtWidgets import QGridLayout

from . import theme
from .band_chart import BandChart
from .burst_chart import BurstChart
from .history import History, Snapshot
from .model_chart import ModelChart
from .rate_chart import RateChart
from .window import HistoryWindow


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
        headline, details = "Waiting for samples", "Wire the stage blocks' ports 'monitor' here."
        if snapshot.view:
            headline, details = f"A link of profile {snapshot.view.profile}", ""
        losses = [
            f"{each.label} {each.rates[-1]:.0%}" for each in snapshot.rates if each.rates.size
        ]
        if losses:
            details = f"Lost of the latest telegrams: {', '.join(losses)}."
        self.set_headline(headline, details, theme.GOOD if snapshot.telegrams else theme.MUTED)
