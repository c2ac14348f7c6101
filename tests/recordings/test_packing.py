"""Compression and archives, around every format."""

import bz2
import gzip
import io
import json
import lzma
import struct
import tarfile
import tracemalloc
import zipfile
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
import zstandard
from gnuradio.tsma.errors import InputError
from gnuradio.tsma.recordings import open_recording
from iq_files import CHANNEL, Played, encode, sdriq, wav, write_sigmf

CODECS = {
    "gz": lambda data: gzip.compress(data, 1),
    "bz2": lambda data: bz2.compress(data, 1),
    "xz": lambda data: lzma.compress(data, preset=0),
    "zst": zstandard.ZstdCompressor(write_checksum=True).compress,
}
RAW = {"sample_format": "cs16", "sample_rate": 250e3}
each_codec = pytest.mark.parametrize("pack", CODECS.values(), ids=CODECS)


def tar(files, compression=""):
    with tarfile.open(mode=f"w:{compression}", fileobj=(packed := io.BytesIO())) as archive:
        for name, data in files.items():
            member = tarfile.TarInfo(name)
            member.size = len(data)
            archive.addfile(member, io.BytesIO(data))
    return packed.getvalue()


def zipped(files, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(packed := io.BytesIO(), "w", method) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return packed.getvalue()


@each_codec
@pytest.mark.slow
def test_every_container_may_be_compressed(play, noise, pack):
    assert play(pack(encode(noise, "<i2")), **RAW).holds(noise)
    assert play(pack(wav(noise))).holds(noise)
    assert play(pack(sdriq(noise, 16))).holds(noise)


@each_codec
def test_members_follow_each_other(play, noise, pack):
    data = encode(noise, "<i2")
    packed = pack(data[:1001]) + pack(b"") + pack(data[1001:]) + bytes(512)
    assert play(packed, **RAW).holds(noise)


def test_zstd_may_begin_with_a_frame_to_skip(play, noise):
    assert play(struct.pack("<III", 0x184D2A50, 4, 0) + CODECS["zst"](wav(noise))).holds(noise)


@each_codec
@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda packed: packed[:-2000], "is cut off"),
        (lambda packed: packed[:-3000] + bytes(1000) + packed[-2000:], "is damaged|is cut off"),
        (lambda packed: packed + b"more", "has other bytes after"),
    ],
    ids=["cut", "damaged", "more"],
)
@pytest.mark.slow
def test_what_comes_before_the_damage_is_read(play, noise, pack, spoil, words):
    played = play(spoil(pack(encode(noise, "<i2"))), **RAW)
    assert any(each in played.error for each in words.split("|"))
    assert np.abs(played.samples[:120_000] - noise[:120_000]).max() < 1e-4


def test_a_suffix_alone_does_not_compress(save, noise):
    assert Played(save("a_250k.cs16.gz", encode(noise, "<i2"))).holds(noise)


@pytest.mark.parametrize("name", ["a", "a.sigmf-meta", "a.sigmf-data.zst"])
def test_the_files_of_a_pair_may_be_compressed(save, noise, name):
    write_sigmf(Path("a"), b"", "ci16_le", trailing_bytes=5).with_suffix(".sigmf-data").unlink()
    save("a.sigmf-data.zst", CODECS["zst"](encode(noise, "<i2") + b"trail"))
    assert Played(name).holds(noise)


@pytest.mark.parametrize("pack", [tar, zipped, lambda files: tar(files, "gz")])
@pytest.mark.slow
def test_an_archive_is_known_by_its_content(play, noise, pack):
    metadata = json.dumps({"global": {"core:datatype": "ci16_le", "core:sample_rate": 1e6}})
    pair = {"b/a.sigmf-data": encode(noise, "<i2"), "b/a.sigmf-meta": metadata.encode()}
    assert play(pack({"README": b"Hello", **pair, "b/._a.sigmf-meta": b"x"})).holds(noise)
    assert play(pack({"README.md": b"Hello", "a.wav": wav(noise)})).holds(noise)
    assert play(pack({"a_250k.cs16.gz": CODECS["gz"](encode(noise, "<i2"))})).holds(noise)
    with pytest.raises(InputError, match="holds 2 recordings"):
        play(pack({"a.wav": wav(noise), "b.wav": wav(noise)}))
    with pytest.raises(InputError, match="holds 2 recordings"):
        play(pack({"a.wav": wav(noise), **pair}))


@pytest.mark.parametrize(
    ("name", "data", "words"),
    [
        ("a", 2 * zipped({"a_250k.cu8": bytes(10)}), "holds several archives"),
        ("a", zipped({"a_250k.cu8": bytes(10)}, zipfile.ZIP_LZMA), "a rare compression"),
        ("a_250k.cu8.lz4", bytes(10), "Unpack it"),
    ],
    ids=["joined", "lzma", "lz4"],
)
def test_packing_that_is_not_read_is_refused(save, name, data, words):
    with pytest.raises(InputError, match=words):
        Played(save(name, data))


def test_urh_archive(save, noise):
    played = Played(save("USRP-869_45MHz-250KSps.coco", tar({"tmp/x": noise.tobytes()}, "bz2")))
    assert played.holds(noise)
    assert played.runs == [(250e3, 869.45e6, len(noise))]


@pytest.mark.parametrize(
    "pack", [tar, lambda x: tar(x, "gz"), zipped, lambda x: zipped(x, zipfile.ZIP_STORED)]
)
def test_a_cut_archive_gives_what_it_holds(play, noise, pack):
    played = play(pack({"README": b"Hello", "a.wav": wav(noise)})[:-50_000])
    assert "cut off" in played.error
    assert np.abs(played.samples[:120_000] - noise[:120_000]).max() < 1e-4


def test_bytes_after_an_archive_are_reported(play, noise):
    played = play(2 * tar({"a.wav": wav(noise)}))
    assert "goes on after the end" in played.error
    assert len(played.samples) == len(noise)


def test_endless_layers_are_refused(play):
    packed = bytes(100)
    for _ in range(9):
        packed = gzip.compress(packed)
    with pytest.raises(InputError, match="too many times"):
        play(packed, **RAW)


@pytest.mark.parametrize("pack", [*CODECS.values(), lambda x: zipped({"a": x}, zipfile.ZIP_BZIP2)])
@pytest.mark.slow
def test_zeros_are_unpacked_piece_by_piece(save, pack):
    size = 1 << 26
    name = save("a_250k.cf32", pack(bytes(size)))
    tracemalloc.start()
    try:
        with closing(open_recording(name, CHANNEL)) as source:
            assert sum(8 * len(chunk.samples) for chunk in source.chunks()) == size
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < size / 2


def test_a_window_beyond_the_usual_memory_is_refused(play):
    frame = b"\x28\xb5\x2f\xfd\x00" + bytes([(31 - 10) << 3]) + bytes(100)  # 2 GiB
    with pytest.raises(InputError, match="needs more than 128 MiB"):
        play(frame, **RAW)
