import numpy as np
import pytest
from gnuradio.tsma.errors import InputError
from gnuradio.tsma.interference.idle import signal_free_quadrature
from gnuradio.tsma.modem import Channel, Modulator
from gnuradio.tsma.modem.msk import burst_waveform, matched_filter, precode
from gnuradio.tsma.profiles import get_profile
from scipy.special import erfc

PAPER = get_profile()


def coherent_symbols(bits, esn0, rng):
    """Sends one long burst through the channel, and takes the phase from the clean signal."""
    clean = burst_waveform(bits, np.arange(8 * (len(bits) + 2)) / 8).astype(np.complex64)
    noisy = Channel(8, 1, esn0, (), rng).push(clean)
    reference, symbols = (
        matched_filter(samples, 8, np.zeros(1), np.zeros(1), len(bits))[0]
        for samples in (clean, noisy)
    )
    return symbols * np.exp(-1j * np.angle(np.sum(reference * (1.0 - 2 * bits))))


def test_each_symbol_is_a_tone_a_quarter_of_the_rate_off(rng):
    bits = rng.integers(0, 2, 36, np.uint8)
    ends = burst_waveform(bits, np.arange(37.0))
    np.testing.assert_allclose(np.abs(ends), 1)
    np.testing.assert_allclose(np.angle(ends[1:] / ends[:-1]), np.pi * (precode(bits) - 0.5))


def test_i_holds_the_symbol_and_q_its_neighbours(rng):
    bits = rng.integers(0, 2, 2000, np.uint8)
    symbols, x = coherent_symbols(bits, 200, rng), 1.0 - 2 * bits
    np.testing.assert_allclose(symbols.real, x, atol=0.002)
    np.testing.assert_allclose(symbols.imag[1:-1], (x[:-2] - x[2:]) / np.pi, atol=0.012)
    assert np.abs(signal_free_quadrature(symbols)[1:-1]).max() < 0.015


@pytest.mark.parametrize("esn0", [0, 3, 6])
def test_bit_error_rate_is_that_of_bpsk(esn0, rng):
    bits = rng.integers(0, 2, 200_000, np.uint8)
    symbols = coherent_symbols(bits, esn0, rng)
    expected = len(bits) * erfc(10 ** (esn0 / 20)) / 2
    assert abs(np.sum((symbols.real < 0) != bits) - expected) < 4 * np.sqrt(expected)

    noise, side = symbols.real - (1.0 - 2 * bits), signal_free_quadrature(symbols)
    assert side.var() == pytest.approx(noise.var(), rel=0.02)
    assert abs(np.corrcoef(side[1:], noise[:-1])[0, 1]) < 0.01


def test_bursts_ramp_within_the_outer_guard_symbol():
    times = np.array([-2.5, -2, -1.5, -1, 37, 37.5, 38])
    amplitudes = np.abs(burst_waveform(np.zeros(36, np.uint8), times))
    np.testing.assert_allclose(amplitudes, [0, 0, 0.5, 1, 1, 0.5, 0], atol=1e-12)


def test_overlapping_telegrams_add_up_however_the_stream_is_read():
    def stream(amplitudes, counts):
        modulator = Modulator(PAPER, 96_001, np.random.default_rng(5))
        for index, amplitude in enumerate(amplitudes):
            modulator.add(PAPER.frame(bytes([index])), 0.01 + 0.003 * index, amplitude)
        return np.concatenate([modulator.read(count) for count in counts])

    first, second = stream([1, 0], [140_000]), stream([0, 2], [140_000])
    assert np.abs(second).max() == pytest.approx(2)
    both = stream([1, 2], [1, 999, 0, 7, 38_993, 100_000])
    np.testing.assert_allclose(both, first + second, atol=1e-6)


def test_a_sample_rate_below_the_hop_band_is_refused(rng):
    with pytest.raises(InputError, match="sample rate must be a number from 71000"):
        Modulator(PAPER, 48e3, rng)


@pytest.mark.parametrize("ppm", [-200, 200])
def test_the_channel_applies_carrier_and_clock_error_however_it_is_cut(ppm):
    def through(cuts):
        channel = Channel(1e5, 2e3, 200, (), np.random.default_rng(1), 700.0, ppm)
        return np.concatenate([channel.push(part) for part in np.split(tone, cuts)])

    tone = np.exp(2j * np.pi * 0.3 * np.arange(50_000)).astype(np.complex64)
    whole = through([])
    expected = np.exp(2j * np.pi * (0.3 * (1 + ppm * 1e-6) + 0.007) * np.arange(len(whole)))
    np.testing.assert_allclose(whole[20:], expected[20:], atol=0.01)
    np.testing.assert_allclose(through([1, 5, 5, 30_001]), whole, atol=1e-6)


def test_a_carrier_offset_gives_the_same_bits_however_the_stream_is_cut():
    def turned(pieces):
        channel = Channel(1e5, 2e3, 200, (), np.random.default_rng(1), 4350.3)
        tone = np.ones(3_000_000, np.complex64)
        return np.concatenate([channel.push(each) for each in np.array_split(tone, pieces)])

    np.testing.assert_array_equal(turned(3861), turned(46))
