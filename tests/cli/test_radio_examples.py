"""The hardware flowgraphs on the test radio."""

import threading
import time

import numpy as np
import pytest
import windows


def prints(process, words):
    """Whether a flowgraph, which never ends by itself, prints the words within a minute."""
    deadline = threading.Timer(60, process.kill)
    deadline.start()
    try:
        return any(words in line for line in process.stdout)
    finally:
        deadline.cancel()


def test_transmitter_to_headless_receiver(spawn, radio, examples, tmp_path):
    flags = ["--driver", "tsmatest", "--samp-rate", "250k", "--device"]
    sender = spawn(examples / "radio_transmitter.py", *flags, "file=air,speed=2", "--interval", 0.2)
    air, deadline = tmp_path / "air", time.monotonic() + 60
    while not air.exists() or np.count_nonzero(np.fromfile(air, np.uint64)) < 18 * 40 * 125:
        assert sender.poll() is None and time.monotonic() < deadline
        time.sleep(0.1)
    sender.terminate()
    receiver = spawn("-u", examples / "radio_receiver_headless.py", *flags, "file=air,speed=5")
    assert prints(receiver, b"Hello".hex(" ").encode())


@pytest.mark.parametrize(
    ("script", "words"),
    [("radio_receiver.py", "Receiving paper"), ("released/radio_receiver.py", "Es/N0")],
)
def test_receiver_with_a_window(radio, examples, samples, tmp_path, script, words):
    samples.tofile(tmp_path / "air")
    settings = {"driver": "tsmatest", "device": f"file={tmp_path}/air", "samp_rate": 250e3}
    windows.watch(examples / script, words, tmp_path, **settings)


def test_ts_unb_receiver(tsma, radio, examples, tmp_path):
    """The stick's crystal is 60 ppm slow."""
    mpdu = bytes(range(12))
    tsma(*f"tx --profile tsunb-eu1 --mpdu {mpdu.hex()} --rate 1.024M --seed 1 --output a".split())
    device = f"file={tmp_path}/a.sigmf-data,centre=868.182e6,rates=1.024e6,noise=0.1,speed=5"
    script = examples / "radio_tsunb_receiver.py"
    windows.watch(script, "Receiving tsunb-eu1", tmp_path, driver="tsmatest", device=device)
