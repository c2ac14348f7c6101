"""TS Monitor. Qt loads only when a Monitor is made."""

from ...errors import InputError, RunError, check_range
from ...installers import how_to_install
from ...pdus import Message
from ...pdus.reports import read_monitor
from ..base.block import Block
from .history import History

_SECONDS_RANGE = (1.0, 60.0)


class Monitor(Block):
    """Shows what TS Receiver sends from its port `monitor`, in `widget`, which is a QWidget.

    Args:
        seconds: How many of the latest seconds of the band are shown.
    """

    def __init__(self, *, seconds: float = 8.0) -> None:
        super().__init__("TS Monitor", inputs=["monitor"])
        self._history = History()
        self.set_seconds(seconds)
        try:
            from PyQt5.QtWidgets import QApplication

            from .window import MonitorWindow
        except ImportError:
            raise RunError(f"TS Monitor needs PyQt5. {how_to_install('python3-pyqt5')}") from None
        if QApplication.instance() is None:  # Qt would abort.
            raise InputError(
                "TS Monitor needs a QApplication. Make one first, or in GRC set Generate Options "
                "to QT GUI."
            )
        self.widget = MonitorWindow(self._history)

    def set_seconds(self, seconds: float) -> None:
        """Change how much of the band is shown."""
        self._history.seconds = check_range("seconds", seconds, *_SECONDS_RANGE, "s")

    def on_monitor(self, message: Message) -> None:
        if shown := read_monitor(message):
            self._history.add(shown)
