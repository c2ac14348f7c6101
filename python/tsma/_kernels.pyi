"""The C++ kernels; their headers document them. Callers allocate the outputs."""

from collections.abc import Sequence

from .arrays import Bits, Complexes, Floats, Integers

ROWS_PER_SYMBOL: int
SPECTROGRAM_BINS_PER_SYMBOL_RATE: int
SCORE_BINS_PER_SPECTROGRAM_BIN: int
BURST_SHAPES: int
MAX_KNOWN_SYMBOLS: int
FULL_SCORE: float
RESAMPLER_TAP_MULTIPLE: int
STEP_SYMBOLS: int
FILTER_TAIL: int
BURST_MARGIN: int
STRETCH_SYMBOLS: int
SIDELOBE_SYMBOLS: int
OVERLAP_FREQUENCY: int

_Range = tuple[int, int]
_Peak = tuple[float, float, int, float]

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

class Channelizer:
    has_next_step: bool
    blanked: int
    def __init__(
        self,
        halfbands: Sequence[Sequence[float]],
        taps: Floats,
        step: float,
        frequencies: Sequence[float],
        samples_per_symbol: int,
    ) -> None: ...
    def gather(self, samples: Complexes) -> int: ...
    def advance(self) -> None: ...
    def render(self, index: int, step: Complexes) -> None: ...

class Band:
    def __init__(
        self, samples_per_symbol: int, reach: int, inner: _Range, history: int, start: int
    ) -> None: ...
    def step_from(self, time: int) -> bytearray: ...
    def overwrite_oldest_step(self, samples: Complexes) -> None: ...
    def append(self) -> None: ...
    def symbols(self, starts: Floats, frequencies: Floats, symbols: Complexes) -> None: ...
    def median_gain(self, starts: Floats, frequencies: Floats, length: int) -> float: ...
    def subtract(self, bursts: Integers) -> None: ...
    def set_channel_gain(self, gain: float) -> None: ...
    def floor(self) -> tuple[list[float], float, float, float, float]: ...

class BurstFormat:
    def __init__(self, training: Sequence[float], first: int, end: int) -> None: ...

class SearchPlan:
    def __init__(
        self,
        format: BurstFormat,
        is_sharp: bool,
        starts: Sequence[Sequence[int]],
        carriers: Sequence[Sequence[float]],
        lag: int,
        zero_column: int,
        widest: _Range,
        threshold: int,
    ) -> None: ...

class Lookout:
    def __init__(self, band: Band, plan: SearchPlan) -> None: ...
    def find(self, outputs: Complexes) -> list[_Peak]: ...

class FrontEnd:
    def __init__(
        self,
        band: Band,
        plan: SearchPlan,
        idle_delay: int,
        channels: int,
        has_lookout: bool,
        has_notches: bool,
        cores: int,
    ) -> None: ...
    def start(
        self, channelizer: Channelizer | None, index: int, last_valid: float, margin: float
    ) -> None: ...
    def finish(self) -> list[_Peak]: ...
    def narrow(self, columns: Sequence[_Range]) -> None: ...
    def search_near(
        self, pattern: int, starts: Floats, frequencies: Floats, margin: float
    ) -> list[_Peak]: ...
    def exclude_from_idle(self, starts: Floats, frequencies: Floats) -> None: ...
    def release_idle(self, now: float) -> tuple[bytearray, bytearray]: ...

class PilotEstimator:
    def __init__(self, band: Band, format: BurstFormat) -> None: ...
    def align(
        self, starts: Floats, frequencies: Floats, timing_spread: float, cfo_spread: float
    ) -> None: ...
    def measure(self, starts: Floats, frequencies: Floats, measured: Floats) -> None: ...

def screen_static(
    band: Band,
    format: BurstFormat,
    starts: Floats,
    frequencies: Floats,
    phases: Floats,
    amplitudes: Floats,
    evidence: Floats,
    refine_above: float,
    cores: int,
) -> None: ...
def track_static(
    band: Band,
    format: BurstFormat,
    starts: Floats,
    frequencies: Floats,
    phases: Floats,
    amplitude: float,
    timing_spread: float,
    cfo_spread: float,
) -> float: ...
def column_quantiles(values: Floats, parts: int) -> None: ...
def render_burst(
    cycles: Floats, duration: float, times: Floats, carrier: Floats, samples: Complexes
) -> None: ...
def unpack(
    bytes: Integers, bits: int, is_signed: bool, offset: float, scale: float, values: Floats
) -> None: ...
def pack_bytes(values: Floats, packed: Integers) -> float: ...
def stationary_shares(transitions: Floats, shares: Floats) -> None: ...
def quiet_variance(energies: Floats) -> float: ...
def notch_filter(samples: Complexes, samples_per_symbol: int) -> None: ...
def vector_targets() -> list[str]: ...
def use_vector_target(name: str) -> None: ...
def encode(code: ConvolutionalCode, bits: Bits, coded: Bits) -> None: ...
def viterbi(code: ConvolutionalCode, llrs: Floats, bits: Bits) -> None: ...
def list_viterbi(
    code: ConvolutionalCode, llrs: Floats, bits: Bits, probabilities: Floats, priors: Floats
) -> int: ...
def map_decode(
    code: ConvolutionalCode, llrs: Floats, extrinsic_llrs: Floats, priors: Floats
) -> None: ...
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
def pilot_scores(spectrogram: Complexes, pilot: Sequence[float], scores: Integers) -> None: ...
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
