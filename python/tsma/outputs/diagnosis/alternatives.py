"""The other setups that a user may have meant, and the settings that would give one of them."""

from dataclasses import replace

from ...advice import Changes
from ...modem import DEFAULT_TOLERANCE_PPM, MAX_CRYSTAL_PPM
from ...profiles import PROFILE_NAMES, get_profile
from ...station import Setup
from ...units import clock_factor

_RATE_STEP = 400  # ppm. Most telegrams decode with a clock that is half of it off.
# The true rate over the stated one: a rounded figure, and 2.048 MS/s taken for 2 or the reverse.
_RATE_RATIOS = (*(clock_factor(n * _RATE_STEP) for n in (1, -1, 2, -2)), 1.024, 1 / 1.024)
_PLAUSIBLE_PPM = 500.0  # Of a crystal. Further off, the frequency itself was stated wrongly.
# ppm. A carrier's error and a clock's that are closer than this come from one crystal.
_SAME_CRYSTAL = 60.0


def changes(given: Setup, better: Setup) -> Changes:
    """The settings that the user has to change to get from one setup to the other."""
    before, after = _settings_of(given), _settings_of(better)
    if given.origin != "flowgraph":  # Leave out a flag whose default would come out right.
        if not _is_moved(given):
            before["channel"] = round(better.profile.home_frequency)
        if given.is_centre_assumed:
            before["frequency"] = after["channel"]
    return Changes({name: value for name, value in after.items() if value != before[name]})


def _settings_of(setup: Setup) -> dict[str, object]:
    """The setup as its user states it. A block has no `ppm`, and a command no `find_crystal`."""
    settings = setup.settings
    profile = {"profile": setup.profile.name, "code_rate": setup.profile.code_rate}
    search = {
        "tolerance_ppm": round(settings.tolerance_ppm),
        "swap_iq": bool(settings.swap_iq),
        "mirrored": bool(settings.mirrored),
    }
    if setup.origin == "flowgraph":
        rate, offset = round(setup.sample_rate), round(setup.channel_offset)
        tuning = {"sample_rate": rate, "channel_offset": offset}
        return {**profile, **tuning, **search, "find_crystal": bool(settings.find_crystal)}
    rate, frequency = round(stated_rate(setup)), round(_stated_frequency(setup))
    tuning = {"channel": round(setup.channel), "sample_rate": rate, "frequency": frequency}
    return {**profile, **tuning, "ppm": round(setup.ppm), **search}


def stated_rate(setup: Setup) -> float:
    """The sample rate before the crystal's error is applied."""
    return setup.sample_rate / clock_factor(setup.ppm)


def _stated_frequency(setup: Setup) -> float:
    return setup.frequency / clock_factor(setup.ppm)


def _is_moved(setup: Setup) -> bool:
    return setup.channel != setup.profile.home_frequency


def _with_rate(setup: Setup, stated: float) -> Setup:
    return replace(setup, sample_rate=stated * clock_factor(setup.ppm))


def _with_crystal(setup: Setup, ppm: float, tolerance_ppm: float) -> Setup:
    clock = clock_factor(round(ppm))
    rate, frequency = clock * stated_rate(setup), clock * _stated_frequency(setup)
    corrected = replace(setup, ppm=round(ppm), sample_rate=rate, frequency=frequency)
    return corrected.with_settings(tolerance_ppm=tolerance_ppm, find_crystal=False)


def _shifted(setup: Setup, offset: float) -> Setup:
    """For telegrams that come `offset` Hz too high. A radio's own frequency is not in doubt."""
    if setup.origin == "radio":
        return replace(setup, profile=setup.profile.moved_to(round(setup.channel + offset, -3)))
    stated = round(_stated_frequency(setup) - offset, -3)
    return replace(setup, frequency=stated * clock_factor(setup.ppm))


def widened(setup: Setup) -> Setup:
    """With a search that reaches as far as a crystal can be off."""
    if setup.origin == "flowgraph":
        return setup.with_settings(find_crystal=True)
    return _with_crystal(setup, setup.ppm, MAX_CRYSTAL_PPM)


def other_code_rates(setup: Setup) -> list[Setup]:
    """With each other code rate of the same profile."""
    own = setup.profile
    rates = (rate for rate in own.code_rates if rate != own.code_rate)
    return [replace(setup, profile=own.at_code_rate(rate)) for rate in rates]


def other_profiles(setup: Setup) -> list[Setup]:
    """Each other profile at its own channel and at ours. Those that the samples hold whole lead."""
    own, rate = setup.profile, setup.sample_rate
    # A profile that has only some of our own channels can decode nothing that we missed.
    profiles = [
        other
        for other in map(get_profile, PROFILE_NAMES)
        if other.name != own.name
        and (other.half_bandwidth != own.half_bandwidth or other.bandwidth >= own.bandwidth)
    ]
    profiles.sort(key=lambda profile: -len(profile.channels))
    moved = [profile.moved_to(setup.channel) for profile in profiles]
    seen, whole, cut = {_shape(setup)}, [], []
    ordered = moved + profiles if _is_moved(setup) else profiles + moved
    for profile in ordered:
        other = replace(setup, profile=profile)
        if setup.is_centre_assumed:
            other = replace(other, frequency=other.channel * clock_factor(setup.ppm))
        shape = _shape(other)
        if shape in seen:  # Some profiles differ only in their channel.
            continue
        seen.add(shape)
        if 2 * abs(other.channel_offset) + profile.bandwidth <= rate:
            whole.append(other)
        elif abs(other.channel_offset) < rate / 2 + profile.bandwidth:
            cut.append(other)
    return whole + cut


def _shape(setup: Setup) -> tuple[object, ...]:
    profile = setup.profile
    bursts = profile.burst_format, len(profile.code.placement)
    return profile.bandwidth, round(setup.channel_offset), *bursts


def around_bursts(setup: Setup, frequency: float) -> list[Setup]:
    """Wide searches around bursts at `frequency` Hz from the centre of the samples.

    The first blames the crystal, if that is plausible, and the second the stated frequency.
    """
    offset = _stated_frequency(setup) + frequency - setup.channel
    ppm = -1e6 * offset / setup.channel
    setups = [_with_crystal(_shifted(setup, offset), 0, MAX_CRYSTAL_PPM)]
    if abs(ppm) < _PLAUSIBLE_PPM:
        setups.insert(0, _with_crystal(setup, ppm, MAX_CRYSTAL_PPM))
    return setups


def other_rates(setup: Setup, clock_offset: float = 0.0) -> list[Setup]:
    """With other sample rates, but only those that would lessen the telegrams' `clock_offset`."""
    if setup.origin == "radio":
        return []
    ratios = (ratio for ratio in _RATE_RATIOS if (ratio - 1) * clock_offset <= 0)
    return [_with_rate(setup, round(stated_rate(setup) * ratio)) for ratio in ratios]


def fitted(given: Setup, trial: Setup, offset: float, clock_offset: float) -> list[Setup]:
    """Changes to `given` that may take out the offsets, in Hz, of the trial's telegrams.

    The smallest changes come first.
    """
    settings, clock = given.settings, clock_factor(given.ppm)
    if trial.settings.find_crystal and not settings.find_crystal:
        return []  # A block can do no better than to find the crystal by itself.
    true_rate = trial.sample_rate / (1 + clock_offset / trial.channel)
    true_frequency = trial.frequency - offset - (trial.channel - given.channel)
    rate_ppm = 1e6 * (true_rate / stated_rate(given) - 1)
    # Relative to the channel, since a stated centre may be 0.
    frequency_ppm = 1e6 * (true_frequency - _stated_frequency(given)) / given.channel
    if abs(rate_ppm - frequency_ppm) < _SAME_CRYSTAL:
        # The senders that were heard may lie at one end of their tolerance.
        tolerance = max(settings.tolerance_ppm, 2 * DEFAULT_TOLERANCE_PPM)
        return [_with_crystal(given, frequency_ppm, tolerance)]
    setups = [given]
    if abs(rate_ppm - given.ppm) > _SAME_CRYSTAL and given.origin != "radio":
        setups.append(_with_rate(given, float(f"{true_rate / clock:.5g}")))
    searched_ppm = MAX_CRYSTAL_PPM if settings.find_crystal else settings.tolerance_ppm
    if abs(frequency_ppm - given.ppm) > searched_ppm:
        setups += [_shifted(each, (given.frequency - true_frequency) / clock) for each in setups]
    return setups[1:]
