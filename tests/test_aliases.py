"""Programs that were written against a release keep their imports."""

import importlib
import pickle

import pytest
from gnuradio import tsma
from gnuradio.tsma import aliases, modem, recordings
from gnuradio.tsma.simulation import Sweep, load_scenario


@pytest.mark.parametrize("path", aliases.MODULES)
def test_an_old_module_holds_the_objects_of_the_new_one(path):
    if path.startswith(("blocks.", "io.radio")):
        pytest.importorskip("gnuradio.gr")
    old = importlib.import_module(f"{tsma.__name__}.{path}")
    new = importlib.import_module(f"{tsma.__name__}.{aliases.MODULES[path].split()[-1]}")
    names = [name for name in vars(new) if name[0] != "_"]
    assert names
    assert all(getattr(old, name) is getattr(new, name) for name in names)


def test_every_way_to_import_works():
    import gnuradio.tsma.io.series
    from gnuradio.tsma import io
    from gnuradio.tsma.io import Chunk, tuning
    from gnuradio.tsma.io.reception import Reception

    assert (io.open_recording, Chunk) == (recordings.open_recording, recordings.Chunk)
    assert io.__all__ == recordings.__all__
    assert gnuradio.tsma.io.series.SeriesCounter.__module__.endswith("station.series")
    assert tuning.Needs.__module__.endswith("radios.tuning")
    assert Reception.__name__ == "Station"
    with pytest.raises(ModuleNotFoundError):
        import gnuradio.tsma.io.nothing


def test_old_names_are_the_new_objects():
    assert modem.Sighting is modem.SyncEstimate
    assert pickle.loads(b"cgnuradio.tsma.modem.candidate\nSighting\n.") is modem.SyncEstimate
    sweep = Sweep(load_scenario("awgn"), ["genie"], [0])
    assert sweep.contenders is sweep.detector_specs
