"""Sends samples to a radio in its worker process."""

from collections.abc import Iterator
from typing import Any

from ..arrays import Complexes
from .process import END, RadioProcess


class RadioOutlet:
    """Takes a transmission as a RadioSink does."""

    def __init__(self, process: RadioProcess) -> None:
        self._process = process
        self.sample_rate, self.description = self._answer()

    def send(self, chunks: Iterator[Complexes]) -> None:
        """Send one continuous stream, and return once all of it has left the radio."""
        failure = None
        while self._answer() != END:
            try:
                self._process.send(next(chunks, None))
            except Exception as error:  # The stream ends as usual, so that no burst is cut.
                failure = error
                self._process.send(None)
        if failure:
            raise failure

    def _answer(self) -> Any:
        while True:
            if message := self._process.poll():
                return message
