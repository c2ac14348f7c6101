"""The status line and the progress bar."""

import itertools
import sys

import pytest


@pytest.mark.parametrize("is_terminal", [False, True])
@pytest.mark.slow
def test_a_long_file_shows_its_progress(tsma, recording, monkeypatch, is_terminal):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: is_terminal)
    clock = itertools.count(0, 10).__next__  # Ten seconds pass each time that it is read.
    outcome = tsma("rx", recording, "--json", clock=clock)
    assert len(outcome.payloads) == 3
    assert " 50%|" in outcome.messages and "1.0 s, floor" in outcome.messages
    assert "%|" not in tsma("rx", recording, "--quiet", clock=clock).messages
