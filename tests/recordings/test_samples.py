import numpy as np
import pytest
from gnuradio.tsma.recordings.samples import SampleFormat


@pytest.mark.parametrize(
    ("sample_format", "raw", "expected"),
    [
        (SampleFormat("u", 8), "7f80", (-0.5 + 0.5j) / 128),
        (SampleFormat("i", 8), "8040", -1 + 0.5j),
        (SampleFormat("i", 16), "00800040", -1 + 0.5j),
        (SampleFormat("i", 16, is_big_endian=True), "80004000", -1 + 0.5j),
        (SampleFormat("i", 24), "000080010000", -1 + 2**-23 * 1j),
        (SampleFormat("u", 32), "0000008001000080", (0.5 + 1.5j) / 2**31),
    ],
)
def test_scaling(sample_format, raw, expected):
    assert sample_format.decode(bytes.fromhex(raw)).tolist() == [np.complex64(expected)]
