"""TS Monitor and TS Link Monitor. Qt loads only when one of them is made."""

from typing import Any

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

    _LABEL = "TS Monitor"

    def __init__(self, *, seconds: float = 8.0) -> None:
        super().__init__(self._LABEL, inputs=["monitor"])
        self._history = History()
        self.set_seconds(seconds)
        try:
            from PyQt5.QtWidgets import QApplication
        except ImportError:
            remedy = how_to_install("python3-pyqt5")
            raise RunError(f"{self._LABEL} needs PyQt5. {remedy}") from None
        if QApplication.instance() is None:  # Qt would abort.
            raise InputError(
                f"{self._LABEL} needs a QApplication. Make one first, or in GRC set Generate "
                "Options to QT GUI."
            )
        self.widget = self._make_widget()

    def set_seconds(self, seconds: float) -> None:
        """Change how much of the band is shown."""
        self._history.seconds = check_range("seconds", seconds, *_SECONDS_RANGE, "s")

    def on_monitor(self, message: Message) -> None:
        if shown := read_monitor(message):
            self._history.add(shown)

    def _make_widget(self) -> Any:
        from .window import MonitorWindow

        return MonitorWindow(self._history)


class LinkMonitor(Monitor):
    """Shows what the stage blocks send from their ports `monitor`, in `widget`, a QWidget.

    Args:
        seconds: How many of the latest seconds of the band are shown.
    """

    _LABEL = "TS Link Monitor"

    def _make_widget(self) -> Any:
        from .link_window import LinkWindow

        return LinkWindow(self._history)
