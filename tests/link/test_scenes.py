"""Recordings from a separate transmitter. Only the checks here see their truth files."""

import json

import numpy as np
import pytest
from gnuradio.tsma.profiles import get_profile, load_keys
from iq_scene import receive


def decode(shared, name, **settings):
    """The reports, each with its truth; a false one raises KeyError."""
    base = shared / "recordings/scenes" / name
    meta = json.loads(base.with_suffix(".sigmf-meta").read_text())["global"]
    is_bytes = meta["core:datatype"] == "cu8"
    parts = np.fromfile(base.with_suffix(".sigmf-data"), "u1" if is_bytes else "<i2")
    samples = (parts.astype("f4") - np.float32(127.5 * is_bytes)).view("c8")
    profile = get_profile(name.rpartition("-")[0])
    found = receive(profile, meta["core:sample_rate"], samples, **settings)
    lines = base.with_suffix(".truth.jsonl").read_text().splitlines()
    unseen = {truth["payload"]: truth for truth in map(json.loads, lines)}
    return [(each.as_dict(), unseen.pop(each.fields["payload"])) for each in found]


@pytest.mark.parametrize(
    ("name", "count"), [("clean", 10), ("single", 20), ("ring", 20), ("offair", 20)]
)
@pytest.mark.slow
def test_paper_scenes(shared, name, count):
    pairs = decode(shared, f"paper-{name}")
    assert len(pairs) == count
    for report, truth in pairs:
        assert report["time"] == pytest.approx(truth["time"], abs=0.002)
        assert report["frequency_offset"] == pytest.approx(truth["frequency_offset"], abs=50)
        assert report["esn0"] == pytest.approx(truth["esn0"], abs=2)


def test_constant_llrs_lose_the_ring(shared):
    assert len(decode(shared, "paper-ring", detector="constant")) <= 3


@pytest.mark.parametrize("name", ["clean", "offair"])
@pytest.mark.slow
def test_tsunb_scenes(shared, name):
    keys = load_keys(shared / "recordings/scenes/tsunb-keys.csv")
    pairs = decode(shared, f"tsunb-eu1-{name}", keys=keys)
    assert len(pairs) == 18
    for report, truth in pairs:
        assert all(report[field] == truth[field] for field in ("mpdu", "eui", "group", "pattern"))
        assert report["time"] == pytest.approx(truth["time"], abs=0.002)
