"""Errors and advice carry a kind and settings, which each front end words in its own way."""

import pickle
from dataclasses import replace

import pytest
from gnuradio.tsma.cli.wording import FLAGS
from gnuradio.tsma.emulation.interferers import Recorded
from gnuradio.tsma.errors import InputError
from gnuradio.tsma.outputs.diagnosis.stretch import LoudestStretch
from gnuradio.tsma.outputs.diagnosis.trials import advise
from gnuradio.tsma.recordings import Chunk, open_recording
from iq_files import CHANNEL, scene
from stations import station_at

RATE = 125e3


@pytest.fixture
def labels():
    pytest.importorskip("gnuradio.gr")
    from gnuradio.tsma.blocks.base.parameters import LABELS

    return LABELS


@pytest.fixture
def no_rate(tmp_path):
    """Its name looks like a flag and like a field of a template."""
    (path := tmp_path / "--rate {sample_rate} {.cu8").write_bytes(bytes(80))
    return path


def test_an_error_names_its_setting_in_each_front_end_and_keeps_the_users_text(no_rate, labels):
    from gnuradio import tsma

    for name, opening in {
        "`sample_rate`": lambda: open_recording(no_rate, CHANNEL),
        "--rate": lambda: open_recording(no_rate, CHANNEL, wording=FLAGS),
        "Sample Rate": lambda: tsma.RecordingSource(path=no_rate),
        "`rate`": lambda: Recorded(file=no_rate),
    }.items():
        with pytest.raises(InputError) as caught:
            opening()
        error = pickle.loads(pickle.dumps(caught.value))  # As from a worker process.
        assert (error.advice.kind, error.advice.settings) == ("unknown_samples", {"sample_rate"})
        assert f"{no_rate}. Give {name} (" in str(error)


@pytest.mark.parametrize("origin", ["recording", "flowgraph"])
def test_advice_is_a_function_of_samples_and_a_setup(origin, labels):
    loudest = LoudestStretch()
    loudest.add(Chunk(scene(RATE, offset=9e3, esn0=20).conj(), CHANNEL), RATE)
    advice = advise(loudest.best, replace(station_at(RATE).setup, origin=origin))
    assert (advice.kind, advice.settings) == ("swapped", {"swap_iq"})
    assert "Try again with --swap-iq, which" in FLAGS.words(advice)
    assert "Try again with Swap I/Q set to Yes, which" in labels.words(advice)
