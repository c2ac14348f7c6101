"""Known answers that a plain clone can check. No number here comes from this project's code.

Those of `paper` are from a separate, plain implementation of the profile. Those of TS-UNB are the
output of Fraunhofer's TS-UNB-Lib transmitter, with frequencies within 20 Hz.
"""

import zlib

import pytest
from gnuradio.tsma.modem.msk import precode
from gnuradio.tsma.profiles import get_profile

# A telegram's bursts are given as: their number; the first one's frequency in Hz and its tones; the
# last one's start in symbols and its frequency; and the CRC-32 of "start:tones" over all of them.

# Code rate, payload, bursts.
PAPER = [
    ("1/3", "",
     (18, 869466000, 0x0C6871234, 2648, 869502000, 0xF0597D67)),
    ("1/3", "68656c6c6f",
     (18, 869466000, 0x006271132, 2648, 869502000, 0x093BB32A)),
    ("2/5", "68656c6c6f",
     (15, 869466000, 0x5C7A72741, 2150, 869486000, 0x9ECA3169)),
    ("1/2", "68656c6c6f",
     (12, 869466000, 0x665470EC5, 1640, 869522000, 0x00EC1478)),
]  # fmt: skip
# Region, group, pattern, n_co, MPDU, bursts.
TS_UNB = [
    ("eu0", 1, 2, 3, "0079f000000203c705fa",
     (24, 868160950, 0x0C54E3F0F, 8703, 868177612, 0x0C39A3DC)),
    ("eu1", 1, 2, 3, "0079c8003f919f91c52534",
     (24, 868160950, 0x0334E3A17, 8703, 868177612, 0x8FC44DDB)),
    ("eu1", 1, 4, 3, "00f35c00fa76673c329d399fcbee44e47276d165f7",
     (25, 868065735, 0x3B0CE36FF, 9185, 868089539, 0xB0CB37A3)),
    ("eu1", 2, 7, 3, "008ac800fd67f6b789913a",
     (24, 868165710, 0x0AC4E3AD7, 8669, 868189514, 0x19110539)),
    ("eu1", 2, 4, 3, "00f32e00c3e1d9159647513a6a6a629199543dbbdb37",
     (26, 868156189, 0x188CE39BC, 9469, 868187134, 0x7CBB1882)),
    ("eu1", 3, 1, 3, "007ab000000749570f0999e083e8b104247d7aec",
     (24, 868156189, 0x144CE3292, 1890, 868189514, 0x541D24B4)),
    ("eu2", 1, 1, 3, "00f3ee000003fe21a350814ad9ff4356b777444b",
     (24, 866625061, 0x8EECE3EA6, 8705, 866767883, 0xB50F90AE)),
    ("eu2", 1, 5, 3, "004dff000004b0439318e1497478d9d58a3affe8ca084f2be4756b4a21cb",
     (34, 866679810, 0x5BD4E3C3E, 12644, 866994019, 0x2FB7DFC4)),
]  # fmt: skip
# Two regions have no vectors. They send as another does, on channels that lie so many Hz away.
TWINS = {"eu1": [("in0", 866.875e6 - 868.18e6)], "eu2": [("us0", 916.4e6 - 867.625e6)]}


def summary(profile, sent):
    tones = ["".join(map(str, burst)) for burst in precode(sent.bits)]
    text = "".join(f"{start}:{each}" for start, each in zip(sent.starts, tones, strict=True))
    first, *_, last = sent.frequencies + profile.centre_frequency
    return len(tones), first, int(tones[0], 2), sent.starts[-1], last, zlib.crc32(text.encode())


def within(hertz, bursts, shift=0):
    count, first, tones, start, last, crc = bursts
    first, last = (pytest.approx(each + shift, abs=hertz) for each in (first, last))
    return count, first, tones, start, last, crc


@pytest.mark.parametrize(("rate", "payload", "bursts"), PAPER)
def test_paper(rate, payload, bursts):
    profile = get_profile("paper", rate)
    assert summary(profile, profile.frame(bytes.fromhex(payload))) == within(0, bursts)


@pytest.mark.parametrize(("region", "group", "pattern", "n_co", "mpdu", "bursts"), TS_UNB)
def test_ts_unb(region, group, pattern, n_co, mpdu, bursts):
    for name, shift in [(region, 0), *TWINS.get(region, [])]:
        profile = get_profile(f"tsunb-{name}")
        sent = profile.frame(bytes.fromhex(mpdu), group, pattern, n_co)
        assert summary(profile, sent) == within(20, bursts, shift)
