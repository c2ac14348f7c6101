"""The C++ kernels; `include/gnuradio/tsma` documents them. Callers allocate the outputs."""

from collections.abc import Sequence

from .arrays import Bits, Complexes, Floats, Integers

ROWS_PER_SYMBOL: int
SPECTROGRAM_BINS_PER_SYMBOL_RATE: int
SCORE_BINS_PER_SPECTROGRAM_BIN: int
BURST_SHAPES: int
MAX_KNOWN_SYMBOLS: int
FULL_SCORE: float
RESAMPLER_TAP_MULTIPLE: int

class ConvolutionalCode:
    def __init__(self, tap_masks: Sequence[int]) -> None: ...

class MarkovChain:
    def __init__(
        self,
        level_of_state: Sequence[int],
        stationary: Sequence[float],
        sources: Sequence[int],
        targets: Sequence[int],
        probabilities: Sequence[float],
    ) -> None: ...

def vector_targets() -> list[str]: ...
def use_vector_target(name: str) -> None: ...
def encode(code: ConvolutionalCode, bits: Bits, coded: Bits) -> None: ...
def viterbi(code: ConvolutionalCode, llrs: Floats, bits: Bits) -> None: ...
def list_viterbi(
    code: ConvolutionalCode, llrs: Floats, bits: Bits, probabilities: Floats
) -> int: ...
def map_decode(code: ConvolutionalCode, llrs: Floats, extrinsic_llrs: Floats) -> None: ...
def bcjr(
    chain: MarkovChain,
    in_phase: Floats,
    roles: Integers,
    variances: Floats,
    quadrature: Floats | None = None,
    llrs: Floats | None = None,
    precisions: Floats | None = None,
    posteriors: Floats | None = None,
    branch_counts: Floats | None = None,
    log_likelihoods: Floats | None = None,
) -> None: ...
def fading_bcjr(
    chain: MarkovChain,
    samples: Complexes,
    roles: Integers,
    variances: Floats,
    dopplers: Floats,
    priors: Floats,
    llrs: Floats | None,
    log_likelihoods: Floats,
) -> None: ...
def resample(
    input: Complexes,
    first_input: int,
    dc: complex,
    frequency: float,
    taps: Floats,
    step: float,
    output: Complexes,
    first_output: int,
) -> None: ...
def halve(input: Complexes, taps: Sequence[float], output: Complexes) -> None: ...
def spectrogram(samples: Complexes, samples_per_symbol: int, outputs: Complexes) -> None: ...
def power_spectra(samples: Complexes, taper: Floats, powers: Floats) -> None: ...
def pilot_scores(
    spectrogram: Complexes, pilot: Sequence[float], reach: int, scores: Integers
) -> None: ...
def pool_runs(scores: Integers, run: Integers, first_row: int, pooled: Integers) -> None: ...
def hop_peaks(
    scores: Integers,
    hops: Integers,
    first_row: int,
    end_row: int,
    columns: int,
    threshold: int,
    contrast: int,
    rest: int,
    is_pooled: bool,
) -> list[tuple[int, int, int, int]]: ...
def matched_filter(
    samples: Complexes,
    samples_per_symbol: int,
    starts: Floats,
    frequencies: Floats,
    symbols: Complexes,
) -> None: ...
def burst_likelihoods(
    weighted: Complexes,
    training: Sequence[float],
    frequencies: Sequence[float],
    log_likelihoods: Floats,
    phases: Floats,
) -> None: ...
def line_sums(tables: Floats, times: Floats, lines: Floats, sums: Floats) -> None: ...
def subtract_bursts(
    samples: Complexes, samples_per_symbol: int, first: int, noise: float, bursts: Integers
) -> None: ...
def add_bursts(slots: Integers, powers: Floats, length: int, variances: Floats) -> None: ...
def add_noise(seed: Sequence[int], variances: Floats, samples: Floats) -> None: ...
