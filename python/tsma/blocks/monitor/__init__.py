"""TS Monitor and TS Link Monitor. Qt loads only when one of them is made."""

from ...errors import InputError, RunError, check_range
from ...installers import how_to_install
from ...pdus import Message
from ...pdus.reports import read_monitor
from ..base.block import Block
from .history import History

_SECONDS_RANGE = (1.0, 60.0)


class _Viewer(Block):
    """Keeps the history of the PDUs at `monitor`, for a subclass's `widget` to show."""

    def __init__(self, name: str, seconds: float) -> None:
        super().__init__(name, inputs=["monitor"])
        self._history = History()
        self.set_seconds(seconds)
        try:
            from PyQt5.QtWidgets import QApplication
        except ImportError:
            raise RunError(f"{name} needs PyQt5. {how_to_install('python3-pyqt5')}") from None
        if QApplication.instance() is None:  # Qt would abort.
            raise InputError(
                f"{name} needs a QApplication. Make one first, or in GRC set Generate Options to "
                "QT GUI."
            )

    def set_seconds(self, seconds: float) -> None:
        """Change how much of the band is shown."""
        self._history.seconds = check_range("seconds", seconds, *_SECONDS_RANGE, "s")

    def on_monitor(self, message: Message) -> None:
        if shown := read_monitor(message):
            self._history.add(shown)


class Monitor(_Viewer):
    """Shows what TS Receiver sends from its port `monitor`, in `widget`, which is a QWidget.

    Args:
        seconds: How many of the latest seconds of the band are shown.
    """

    def __init__(self, *, seconds: float = 8.0) -> None:
        super().__init__("TS Monitor", seconds)
        from .window import MonitorWindow

        self.widget = MonitorWindow(self._history)


class LinkMonitor(_Viewer):
    """Shows what the stage blocks send from their ports `monitor`, in `widget`, a QWidget.

    Args:
        seconds: How many of the latest seconds of the band are shown.
    """

    def __init__(self, *, seconds: float = 8.0) -> None:
        super().__init__("TS Link Monitor", seconds)
        from .link_window import LinkWindow

        self.widget = LinkWindow(self._history)
