"""A receiver's settings as flags give them, and the others that a user may have meant."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from ...link import ReceiverSettings
from ...modem.deframer import DEFAULT_TOLERANCE_PPM, MAX_CRYSTAL_PPM
from ...profiles import PROFILE_NAMES, Profile, get_profile
from ...recordings.source import Source
from ...units import clock_factor
from .stretch import Stretch

_RATE_STEP = 400  # ppm. Most telegrams decode with a clock that is half of it off.
# Of the true rate to the stated one: a rounded figure, and 2.048 MS/s taken for 2 or the reverse.
_RATE_RATIOS = (
    *(clock_factor(sign * step * _RATE_STEP) for step in (1, 2) for sign in (1, -1)),
    1.024,
    1 / 1.024,
)
_PLAUSIBLE_PPM = 500.0  # Further off, the frequency itself was stated wrongly.
# ppm. A carrier's error and a clock's that are closer than this come from one crystal.
_SAME_CRYSTAL = 60.0


@dataclass(frozen=True)
class Setup:
    """Each field stands for a flag. Rates and frequencies are as stated, before `ppm` applies."""

    profile: str
    code_rate: str
    channel: float  #: Hz
    rate: float  #: S/s
    freq: float  #: Hz at the centre of the samples
    ppm: float
    tolerance: float  #: ppm
    swap_iq: bool
    mirror: bool
    find_crystal: bool  #: true if neither --ppm nor --tolerance is given
    is_radio: bool  #: then --rate and --freq would change the samples, and not describe them
    is_centre_assumed: bool  #: then `freq` follows `channel` unless it is given

    @classmethod
    def of(
        cls, profile: Profile, source: Source, settings: ReceiverSettings, stretch: Stretch
    ) -> "Setup":
        """What a run was given, at the time of a stretch."""
        return cls(
            profile=profile.name,
            code_rate=profile.code_rate,
            channel=profile.centre_frequency,
            rate=stretch.sample_rate / clock_factor(source.ppm),
            freq=stretch.tuning / clock_factor(source.ppm),
            ppm=source.ppm,
            tolerance=settings.tolerance_ppm,
            swap_iq=settings.swap_iq,
            mirror=settings.mirrored,
            find_crystal=settings.find_crystal,
            is_radio=source.is_radio,
            is_centre_assumed=source.is_centre_assumed,
        )

    def make_profile(self) -> Profile:
        """At the channel."""
        profile = get_profile(self.profile, self.code_rate)
        profile.centre_frequency = self.channel
        return profile

    def changes_from(self, given: "Setup") -> str:
        """What to do with the flags, as in "with --profile tsunb-eu1 and without --mirror"."""
        channel = given.channel if given.is_moved else get_profile(self.profile).centre_frequency
        freq = self.channel if self.is_centre_assumed else given.freq
        implied = replace(given, channel=channel, freq=freq)
        added: list[str] = []
        dropped: list[str] = []
        for name in ("profile", "code_rate", "channel", "rate", "freq", "ppm", "tolerance"):
            if (value := getattr(self, name)) != getattr(implied, name):
                text = value if isinstance(value, str) else round(value)
                added.append(f"--{name.replace('_', '-')} {text}")
        for flag, now, before in (
            ("--swap-iq", self.swap_iq, given.swap_iq),
            ("--mirror", self.mirror, given.mirror),
        ):
            if now != before:
                (added if now else dropped).append(flag)
        parts = (("with", added), ("without", dropped))
        return " and ".join(f"{word} {' '.join(flags)}" for word, flags in parts if flags)

    @property
    def is_moved(self) -> bool:
        """Whether --channel was given."""
        return self.channel != get_profile(self.profile).centre_frequency

    def with_crystal(self, ppm: float, tolerance: float) -> "Setup":
        """With --ppm and --tolerance."""
        return replace(self, ppm=round(ppm), tolerance=tolerance, find_crystal=False)

    def widened(self) -> "Setup":
        """With a search that reaches as far as a crystal can be off."""
        return self.with_crystal(self.ppm, MAX_CRYSTAL_PPM)

    def shifted(self, offset: float) -> "Setup":
        """For telegrams that come `offset` Hz above where they were expected."""
        if self.is_radio:
            return replace(self, channel=round(self.channel + offset, -3))
        return replace(self, freq=round(self.freq - offset, -3))

    def other_code_rates(self) -> Iterator["Setup"]:
        """Those of the same profile."""
        others = (each for each in get_profile(self.profile).code_rates if each != self.code_rate)
        return (replace(self, code_rate=each) for each in others)

    def other_profiles(self) -> list["Setup"]:
        """At their own channels, and then at this one. Those that the samples hold whole lead."""
        own = self.make_profile()
        # What another profile decodes with one of our channels, we decode too, if it is in reach.
        profiles = [
            each
            for each in map(get_profile, PROFILE_NAMES)
            if each.name != own.name
            and (each.half_bandwidth != own.half_bandwidth or each.bandwidth >= own.bandwidth)
        ]
        profiles.sort(key=lambda profile: -len(profile.channels))
        places = [(each, each.centre_frequency) for each in profiles]
        moved = [(each, self.channel) for each in profiles]
        seen, setups = {(own.bandwidth, round(self.channel - self.freq))}, []
        for profile, channel in moved + places if self.is_moved else places + moved:
            freq = channel if self.is_centre_assumed else self.freq
            shape = profile.bandwidth, round(channel - freq)
            # Some profiles differ only in their channel.
            if shape not in seen and abs(channel - freq) < self.rate / 2 + profile.bandwidth:
                seen.add(shape)
                setup = replace(
                    self,
                    profile=profile.name,
                    code_rate=profile.code_rate,
                    channel=channel,
                    freq=freq,
                )
                setups.append((2 * abs(channel - freq) + profile.bandwidth > self.rate, setup))
        return [setup for _, setup in sorted(setups, key=lambda each: each[0])]

    def around_bursts(self, frequency: float) -> Iterator["Setup"]:
        """Wide searches where bursts lie, in Hz from the middle: with a crystal's error or not."""
        offset = self.freq + (-frequency if self.swap_iq else frequency) - self.channel
        if abs(ppm := -1e6 * offset / self.channel) < _PLAUSIBLE_PPM:
            yield self.with_crystal(ppm, MAX_CRYSTAL_PPM)
        yield self.shifted(offset).with_crystal(0, MAX_CRYSTAL_PPM)

    def other_rates(self, clock_offset: float = 0.0) -> Iterator["Setup"]:
        """Of a recording. If telegrams show a `clock_offset`, only those that would lessen it."""
        ratios = (x for x in _RATE_RATIOS if (x - 1) * clock_offset <= 0 and not self.is_radio)
        return (replace(self, rate=round(self.rate * each)) for each in ratios)

    def fitted(self, given: "Setup", offset: float, clock_offset: float) -> list["Setup"]:
        """Changes to `given` that may take out what this setup's telegrams were off by.

        The least come first. Both offsets are in Hz, as a Telegram has them.
        """
        clock = clock_factor(self.ppm)
        rate = self.rate * clock / (1 + clock_offset / self.channel)
        freq = self.freq * clock - offset - (self.channel - given.channel)
        rate_ppm = 1e6 * (rate / given.rate - 1)
        freq_ppm = 1e6 * (freq - given.freq) / given.channel  # A stated centre may be 0.
        if abs(rate_ppm - freq_ppm) < _SAME_CRYSTAL:
            # The senders that were heard may lie at one end of their tolerance.
            return [given.with_crystal(freq_ppm, max(given.tolerance, 2 * DEFAULT_TOLERANCE_PPM))]
        clock, setups = clock_factor(given.ppm), [given]
        if abs(rate_ppm - given.ppm) > _SAME_CRYSTAL and not given.is_radio:
            setups.append(replace(given, rate=float(f"{rate / clock:.5g}")))
        if abs(freq_ppm - given.ppm) > (MAX_CRYSTAL_PPM if given.find_crystal else given.tolerance):
            setups += [each.shifted(given.freq - freq / clock) for each in setups]
        return setups[1:]
