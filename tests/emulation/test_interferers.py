"""The interferers' waveforms, loads and levels, measured on the samples."""

import itertools

import numpy as np
import pytest
from gnuradio.tsma.emulation.interferers import recorded
from gnuradio.tsma.emulation.interferers.traffic import Traffic
from gnuradio.tsma.errors import InputError
from gnuradio.tsma.interference.emulator import complex_noise
from gnuradio.tsma.modem import Channel, Fsk, Lora, Recorded, Tone


def stream(interferer, rate, seconds, seed=1):
    samples = np.zeros(round(rate * seconds), np.complex64)
    Traffic(interferer, rate, np.random.default_rng(seed)).add_to(samples)
    return samples


def packet(interferer, rate, rng):
    return interferer.waveform(0, rate, rng)(range(round(interferer.durations[0] * rate)))


def power(samples):
    return np.mean(np.abs(samples) ** 2)


def hertz(samples, rate):
    return np.angle(samples[1:] * samples[:-1].conj()) * rate / (2 * np.pi)


@pytest.fixture
def recording(tmp_path, rng):
    """Tones at +3 kHz of 10 and 30 ms, 20 dB apart, in noise."""
    envelope = np.repeat([0, 1, 0, 0, 0.1, 0.1, 0.1, 0], 1280)
    samples = envelope * np.exp(2j * np.pi * 3e3 / 128e3 * np.arange(len(envelope)))
    samples += 1e-3 * rng.standard_normal((len(samples), 2)) @ [1, 1j]
    (0.5 * samples.view(float) * 2**15).astype("<i2").tofile(tmp_path / "band_868M_128k.cs16")
    return tmp_path / "band_868M_128k.cs16"


@pytest.mark.parametrize("spreading", [7, 12])
def test_lora_dechirps_to_its_symbols(spreading):
    size, lora = 2**spreading, Lora(spreading=spreading, payload=20)
    samples = packet(lora, 500e3, np.random.default_rng(5))
    assert np.abs(hertz(samples, 500e3)).max() < 62.6e3  # The phase never jumps.
    chips, places = samples[::4], np.arange(size)
    rising = np.exp(2j * np.pi * (places**2 / (2 * size) - places / 2))

    def symbols(part, chirp):
        spectra = np.abs(np.fft.fft(part.reshape(-1, size) * chirp.conj()))
        assert spectra.max(axis=1) == pytest.approx(size, rel=1e-3)
        return spectra.argmax(axis=1).tolist()

    assert symbols(chips[: 10 * size], rising) == [0] * 8 + [24, 32]
    assert symbols(chips[10 * size : 12 * size], rising.conj()) == [0, 0]
    data = symbols(chips[49 * size // 4 :], rising)
    assert data == np.random.default_rng(5).integers(size, size=len(data)).tolist()


@pytest.mark.parametrize(
    ("spreading", "payload", "seconds"), [(7, 13, 0.0463), (10, 24, 0.3707), (12, 64, 2.7935)]
)
def test_lora_has_the_known_time_on_air(spreading, payload, seconds):
    assert Lora(spreading=spreading, payload=payload).durations == pytest.approx(
        [seconds], abs=1e-4
    )


def chips_of(samples, rate, baud):
    places = (np.arange(0.5, (len(samples) - 1) * baud / rate) * rate / baud).astype(int)
    return "".join(map(str, (hertz(samples, rate)[places] > 0).astype(int)))


def words_of(chips, size):
    return {chips[first : first + size] for first in range(0, len(chips) - size + 1, size)}


@pytest.mark.parametrize(("coding", "size", "ones"), [("3-of-6", 6, 3), ("manchester", 2, 1)])
def test_fsk_has_its_tones_its_preamble_and_its_line_code(coding, size, ones, rng):
    samples = packet(Fsk(coding=coding, deviation=50e3, payload=60), 800e3, rng)
    assert np.abs(hertz(samples, 800e3)) == pytest.approx(50e3, rel=1e-3)
    preamble, _, data = chips_of(samples, 800e3, 100e3).partition("0000111101")
    assert preamble == "01" * 19
    assert {word.count("1") for word in words_of(data, size)} == {ones}


def test_a_real_meter_sends_the_same_words_as_mode_t(shared, rng):
    meters = Recorded(file=shared / "recordings/offair/rtlsdr_868.950M_1M6_samples2.cu8")
    ours = chips_of(packet(Fsk(coding="3-of-6", payload=200), 800e3, rng), 800e3, 100e3)
    assert meters.durations.max() < 0.02
    heard = []
    for variant, seconds in enumerate(meters.durations):
        samples = meters.waveform(variant, 1.6e6, rng)(range(int(seconds * 1.6e6)))
        tones = np.convolve(hertz(np.convolve(samples, np.ones(5)), 1.6e6), np.ones(8))
        signs = (tones > np.median(tones)).astype(int)
        runs = ((sign, round(len(list(run)) / 16)) for sign, run in itertools.groupby(signs))
        chips = "".join(str(sign) * count for sign, count in runs)
        heard.append(words_of(chips.partition(ours[24:48])[2][:240], 6))
    assert any(len(words) > 10 and words <= words_of(ours[48:], 6) for words in heard)


@pytest.mark.parametrize(
    ("interferer", "rate", "seconds"),
    [
        (Lora(spreading=(7, 8), payload=(0, 9), bandwidth=31_250), 64e3, 100),
        (Fsk(baud=5e3, deviation=4e3, payload=(2, 20)), 40e3, 50),
        (Tone(duration=(0.002, 0.05), offset=(-4e3, 4e3)), 10e3, 50),
    ],
    ids=lambda each: getattr(each, "kind", ""),
)
def test_load_and_level_are_those_asked_for(interferer, rate, seconds):
    samples = stream(type(interferer)(**vars(interferer) | {"load": 0.5}), rate, seconds)
    powers = np.abs(samples) ** 2
    assert -np.log(np.mean(powers == 0)) == pytest.approx(0.5, rel=0.12)
    assert np.median(powers[powers > 0]) == pytest.approx(100, rel=1e-3)
    assert powers.mean() == pytest.approx(0.5 * 100, rel=0.12)


def test_each_packet_draws_its_level_and_its_offset():
    samples = stream(Tone(offset=(1e3, 2e3), level=(10, 40), load=0.02, duration=0.002), 8e3, 100)
    is_on = (samples[1:] != 0) & (samples[:-1] != 0)
    levels = 20 * np.log10(np.abs(samples[1:][is_on]))
    assert np.percentile(levels, [10, 50, 90]) == pytest.approx([13, 25, 37], abs=1.5)
    assert np.percentile(hertz(samples, 8e3)[is_on], [10, 90]) == pytest.approx(
        [1100, 1900], abs=50
    )


def test_a_tone_without_a_duration_never_pauses():
    samples = stream(Tone(offset=-700, level=6), 8e3, 5)
    assert np.abs(samples) == pytest.approx(10 ** (6 / 20), rel=1e-5)
    assert hertz(samples, 8e3) == pytest.approx(-700, abs=0.01)
    assert power(stream(Tone(load=1.5, offset=(-400, 400)), 1e3, 800)) == pytest.approx(
        150, rel=0.06
    )


def test_packets_are_on_the_air_from_the_first_sample():
    firsts = [stream(Tone(load=0.7, duration=9), 1e3, 1e-3, seed) for seed in range(400)]
    assert np.mean(np.equal(firsts, 0)) == pytest.approx(np.exp(-0.7), abs=0.08)


def test_what_lies_outside_the_samples_is_cut_off_and_not_folded_back(caplog):
    # These chirps span 20 to 145 kHz, of which the samples hold up to 50 kHz.
    samples = stream(Lora(offset=82.5e3, spreading=7, payload=0, load=5, level=0), 100e3, 6)
    assert power(samples) == pytest.approx(5 * 30 / 125, rel=0.12)
    spectrum, at = np.abs(np.fft.fft(samples)) ** 2, np.fft.fftfreq(len(samples), 1e-5)
    # Only the chirps' own skirts lie here. Folded back, it would be a third of their power.
    assert spectrum[(at > -44e3) & (at < 0)].sum() < 0.01 * spectrum.sum()
    assert not stream(Lora(offset=900e3, load=20), 100e3, 0.1).any()
    assert "lies wholly outside" in caplog.text


def test_a_recording_gives_its_packets_each_at_the_level(recording):
    interferer = Recorded(file=recording, offset=-5e3, load=0.3, level=10)
    assert interferer.durations.tolist() == [0.01, 0.03]
    samples = stream(interferer, 20e3, 20)
    is_on = np.abs(samples) > 0.3
    assert -np.log(1 - is_on.mean()) == pytest.approx(0.3, rel=0.15)
    assert np.median(np.abs(samples[is_on]) ** 2) == pytest.approx(10, rel=0.02)
    assert np.median(hertz(samples, 20e3)[is_on[1:]]) == pytest.approx(-2e3, abs=1)


def test_clicks_in_a_recordings_noise_join_no_packets(tmp_path, rng):
    powers = np.where(rng.random(1500) < 0.2, 20, 1).repeat(64)  # As often as on a real stick.
    powers[20_000:25_000] = powers[60_000:70_000] = 1000
    (complex_noise(powers.shape, rng) * powers**0.5).astype("c8").tofile(tmp_path / "a.cf32")
    slow, fast = (Recorded(file=tmp_path / "a.cf32", rate=rate) for rate in (1e6, 2e6))
    assert fast.durations == pytest.approx([0.0025, 0.005], abs=3e-4)
    assert slow.sha256 != fast.sha256


def test_a_whole_recording_is_an_endless_loop(recording):
    first, second = stream(Recorded(file=recording, whole=True), 200e3, 0.16).reshape(2, -1)
    assert power(first) == pytest.approx(100, rel=0.01)
    np.testing.assert_allclose(first, second, atol=0.05)


def test_a_long_recording_is_cut_short_with_a_warning(tmp_path, monkeypatch, caplog):
    np.ones(200_000, np.complex64).tofile(tmp_path / "long.cf32")
    monkeypatch.setattr(recorded, "MAX_SAMPLES", 1000)
    assert Recorded(file=tmp_path / "long.cf32", rate=1e5).durations.sum() < 1
    assert "only the first" in caplog.text


@pytest.mark.parametrize(
    ("samples", "message"),
    [
        (np.zeros(999), "only zeros"),
        (np.full(999, np.nan), "no samples"),
        (np.ones(9), "too short"),
    ],
)
def test_a_recording_without_a_signal_is_refused(tmp_path, samples, message):
    samples.astype(np.complex64).tofile(tmp_path / "a.cf32")
    with pytest.raises(InputError, match=message):
        Recorded(file=tmp_path / "a.cf32", rate=1e5)


def test_a_recording_with_an_impossible_name_is_refused():
    with pytest.raises(InputError, match="name too long"):
        Recorded(file="a" * 300 + ".cu8")


def test_a_recording_that_changes_during_a_run_is_refused(recording):
    interferer = Recorded(file=recording)
    recording.write_bytes(recording.read_bytes()[:-4000])
    with pytest.raises(InputError, match="has changed"):
        stream(interferer, 1e5, 0.1)


def test_the_stream_depends_on_the_seed_alone(recording):
    interferers = [Lora(spreading=7, offset=3e4), Fsk(), Tone(load=1.5), Recorded(file=recording)]

    def disturbed(seed, cuts):
        channel = Channel(1e5, 2e3, 10, (), np.random.default_rng(seed), interferers=interferers)
        channel.set_fading(90)
        return np.concatenate(
            list(map(channel.push, np.split(np.ones(50_000, np.complex64), cuts)))
        )

    assert np.array_equal(disturbed(1, []), disturbed(1, [1, 1, 777, 20_000]))
    assert not np.array_equal(disturbed(1, []), disturbed(2, []))
