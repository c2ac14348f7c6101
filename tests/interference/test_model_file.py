import os

import pytest
from gnuradio.tsma.errors import InputError, RunError
from gnuradio.tsma.interference import load_model, save_model


@pytest.fixture
def sample(root):
    return root / "tests/samples/model-v1.json"


def test_version_1_opens_whole_and_saves_unchanged(sample, tmp_path):
    model = load_model(sample)
    assert model.variances.tolist() == [0.5, 12]
    assert model.stationary == pytest.approx([0.75, 0.25])
    assert model.carrier_transitions[1, 0].tolist() == [0.8, 0.2]
    assert (model.noise_floor, model.doubts) == (0.5, [])
    save_model(model, tmp_path / "copy.json")
    assert (tmp_path / "copy.json").read_text() == sample.read_text()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be"])
def test_a_model_saved_by_an_editor_opens(sample, tmp_path, encoding):
    (tmp_path / "m.json").write_bytes(sample.read_text().replace("\n", "\r\n").encode(encoding))
    assert load_model(tmp_path / "m.json").variances.tolist() == [0.5, 12]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"version": 1', '"version": 2', "version 2.*Upgrade"),
        ("gr-tsma model", "other", "no model file"),
        ("12.0", "-1", "positive"),
        ("12.0", "NaN", "finite"),
        ("12.0", '"loud"', "must hold numbers"),
        ("[0.9, 0.1]", "[0.9, 0.9]", "add up to 1"),
        ("[0.9, 0.1]", "[1]", "equal length"),
        ("[0.5, 12.0]", "[0.5]", "shape"),
        ("[-1000.0, 1000.0]", "[1, 0]", "rising"),
        ('"variances"', '"levels"', 'no "variances"'),
        ('"method"', '"floor": 0, "method"', "floor must be a number"),
        ('"method"', '"floor": "low", "method"', "floor must be a number"),
        ('"method"', '"clipping": 41, "method"', "clipping must be a number from 0 to 1"),
        ("}", "", "cut off"),
    ],
)
def test_a_damaged_model_is_refused(sample, tmp_path, old, new, message):
    (tmp_path / "m.json").write_text(sample.read_text().replace(old, new))
    with pytest.raises(InputError, match=message):
        load_model(tmp_path / "m.json")


def test_a_full_disk_leaves_the_old_file_whole(sample, tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    (tmp_path / "m.json").write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(RunError, match="No space left"):
        save_model(load_model(sample), tmp_path / "m.json")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]
