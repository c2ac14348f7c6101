import numpy as np
import pytest
from gnuradio.tsma.recordings.file_names import parse_name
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


@pytest.mark.parametrize(
    ("name", "sample_format", "rate", "frequency"),
    [
        ("g003_433.92M_250k.cu8", "cu8", 250e3, 433.92e6),
        ("g001_868M_1024k.CS16", "cs16", 1.024e6, 868e6),
        ("gqrx_20240501_120000_869500000_1800000_fc.raw", "cf32", 1.8e6, 869.5e6),
        ("SDRSharp_20240501_120000Z_869500000Hz_IQ.wav", None, None, 869.5e6),
        ("HDSDR_20240501_120000Z_869500kHz_RF.wav", None, None, 869.5e6),
        ("meter_868.950M_1M6.complex16u", "cu8", 1.6e6, 868.95e6),
        ("door-869,5MHz-2MSps.complex16s", "cs8", 2e6, 869.5e6),
        ("remote_434_1MSPs.iq", None, 1e6, None),
        ("a_250k_1024k.cfile", "cf32", None, None),
        ("take2m_ak47k.cu8", "cu8", None, None),
        ("garden_5m_869.5M.cu8", "cu8", None, 869.5e6),
        ("cu8", None, None, None),
    ],
)
def test_file_names(name, sample_format, rate, frequency):
    hints = parse_name(name)
    found = hints.sample_format and hints.sample_format.name, hints.sample_rate, hints.frequency
    assert found == (sample_format, rate, frequency)
