"""A survey's result, as figures and in words."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Rng
from ..files import JsonObject
from ..interference import InterferenceModel
from ..profiles import Profile
from ..simulation.levels.air import CHUNK_SYMBOLS, samples_per_symbol
from ..units import HARMFUL_CLIPPING, decibels
from .listener import Listener
from .loss_curve import ESN0S, TARGET_LOSS, LossCurve
from .occupancy import Occupancy
from .probes import measure_loss, predict_loss

# A telegram's cost grows with the band's samples a symbol. So many of those, for each second of up
# to a minute of samples, take about half as long as the samples last.
_EFFORT, _FULL_SECONDS = 800, 60.0
_LEAST_PROBES = 200
_FEW_TELEGRAMS = 3  # Samples that are shorter than so many telegrams say little of a site.
_FLOOR_CHANGE = 3.0  # dB
# The model fits if its load and its Es/N0 are this near. Blind synchronization costs up to 1 dB.
_FITTING_LOAD, _FITTING_ESN0 = 0.05, 2.0
_QUIET_LOAD = 0.02
_FILLED_LOAD, _FILLED_SECONDS = 0.95, 4.0  # No neighbour's packet fills the band for longer.


@dataclass(frozen=True, eq=False)
class Findings:
    """The load and the loss, as measured or as a model predicts them."""

    occupancy: Occupancy
    curve: LossCurve

    @property
    def load(self) -> float:
        """The share of symbols that are busy, over all carriers."""
        return float(self.occupancy.loads.mean())


@dataclass(frozen=True, eq=False)
class Report:
    """All that a survey has found. `floor` is in dBFS."""

    profile: Profile
    seconds: float
    floor: float
    clipping: float
    measured: Findings
    predicted: Findings
    warnings: list[str]

    @property
    def model_fits(self) -> bool:
        """Whether the model predicts the load, and the Es/N0 that is needed."""
        ours, its = self.measured.curve.needed, self.predicted.curve.needed
        is_near = ours == its if ours is None or its is None else abs(ours - its) <= _FITTING_ESN0
        is_quiet = self.measured.load < _QUIET_LOAD  # Any gap is then the synchronizer's loss.
        load_error = abs(self.measured.load - self.predicted.load)
        return (is_near or is_quiet) and load_error <= _FITTING_LOAD

    def as_dict(self) -> JsonObject:
        """The object of `tsma survey --json`."""
        occupancy, curve = self.measured.occupancy, self.measured.curve
        frequencies = self.profile.centre_frequency + occupancy.carriers
        return {
            "profile": self.profile.name,
            "duration": round(self.seconds, 3),
            "floor": round(self.floor, 1),
            "clipping": round(self.clipping, 4),
            "load": round(self.measured.load, 3),
            "esn0_needed": _tenths(curve.needed),
            "load_predicted": round(self.predicted.load, 3),
            "esn0_predicted": _tenths(self.predicted.curve.needed),
            "model_fits": self.model_fits,
            "warnings": self.warnings,
            "carriers": [
                {"frequency": round(frequency, 1), "load": round(load, 3)}
                for frequency, load in zip(
                    frequencies.tolist(), occupancy.loads.tolist(), strict=True
                )
            ],
            "trials": [
                {"esn0": int(esn0), "sent": int(sent), "lost": int(lost)}
                for esn0, sent, lost in zip(ESN0S, curve.sent, curve.lost, strict=True)
                if sent
            ],
        }

    def sentences(self) -> list[str]:
        """The answers, each in one line."""
        needed, predicted = self.measured.curve.needed, self.predicted.curve.needed
        share = f"{1 - TARGET_LOSS:.0%} of the telegrams of profile {self.profile.name}"
        answer = f"Even at an Es/N0 of {ESN0S[-1]} dB, fewer than {share} decode."
        if needed is not None:
            answer = (
                f"{share} decode at an Es/N0 of {needed:z.1f} dB, which is a level of "
                f"{self.floor + needed:z.1f} dBFS."
            )
        esn0 = "that no Es/N0 is enough" if predicted is None else f"{predicted:z.1f} dB"
        verdict = "so it fits." if self.model_fits else "so it does not fit. Trust the measurement."
        return [
            f"The noise floor is {self.floor:z.1f} dBFS, and the carriers are busy for "
            f"{self.measured.load:.1%} of the time.",
            answer,
            f"The model predicts a load of {self.predicted.load:.1%} and {esn0}, {verdict}",
        ]


def probe_count(profile: Profile, seconds: float) -> int:
    """How many telegrams are added to so many seconds of samples."""
    affordable = _EFFORT * min(seconds, _FULL_SECONDS) / samples_per_symbol(profile)
    return max(round(affordable), _LEAST_PROBES)


def make_report(
    profile: Profile,
    heard: Listener,
    floor: float,
    clipping: float,
    model: InterferenceModel,
    rng: Rng,
) -> Report:
    """Try telegrams in what was `heard`, and in the `model`. `floor` is a variance."""
    chunks = heard.excerpts.endless(CHUNK_SYMBOLS * samples_per_symbol(profile))
    curve = measure_loss(
        profile, chunks, heard.held, floor, probe_count(profile, heard.seconds), rng
    )
    predicted = Findings(
        Occupancy.drawn_from(model, heard.occupancy, rng), predict_loss(profile, model, rng)
    )
    warnings = _warnings(profile, heard, clipping)
    if abs(rise := decibels(floor / model.noise_floor)) > _FLOOR_CHANGE:
        warnings.append(
            f"the noise floor lies {rise:+.0f} dB from the model's, so only the interference over "
            "each floor is compared. Use the same radio and gain, or train again."
        )
    measured = Findings(heard.occupancy, curve)
    return Report(profile, heard.seconds, decibels(floor), clipping, measured, predicted, warnings)


def _warnings(profile: Profile, heard: Listener, clipping: float) -> list[str]:
    warnings = []
    if heard.seconds < _FEW_TELEGRAMS * profile.duration:
        warnings.append(
            f"{heard.seconds:.3g} s of samples are too few for a survey, since a telegram lasts "
            f"{profile.duration:.1f} s. They were repeated, as if the band were always like "
            "this. Record for a minute or more."
        )
    if clipping > HARMFUL_CLIPPING:
        warnings.append(
            f"{clipping:.1%} of the samples are clipped. A real telegram would be crushed with "
            "them, and so need more than the added ones. Record again with a lower gain."
        )
    if (change := decibels(heard.floors.high / heard.floors.low)) > _FLOOR_CHANGE:
        warnings.append(
            f"the noise floor changed by {change:.0f} dB, so the loads are uncertain. Keep the "
            "gain fixed, and record for longer."
        )
    edges, loads = heard.load_over_time
    is_filled = np.pad(loads > _FILLED_LOAD, 1)
    filled = np.diff(edges[np.diff(is_filled)].reshape(-1, 2)).max(initial=0)
    if filled > _FILLED_SECONDS:
        warnings.append(
            f"all carriers were busy for {filled:.0f} s on end. If the gain was higher then, that "
            "was no interference: keep the gain fixed."
        )
    if heard.is_partial:
        warnings.append(
            "the samples hold only a part of the profile's band, and the figures are for that "
            "part. Record at a higher rate, with the channel nearer the middle."
        )
    return warnings


def _tenths(value: float | None) -> float | None:
    return None if value is None else round(value, 1)
