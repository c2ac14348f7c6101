"""`tsma rx` against real time."""

import math

from gnuradio.tsma.profiles import get_profile

from .. import loops
from .timing import Race, Venue, check, run_tsma, timed

MIN_SECONDS = 60


def race(venue: Venue, profile: str) -> Race:
    """The whole command, start-up included. It must print every telegram, and no other."""
    loop = loops.make_loop(get_profile(profile), venue.recordings, venue.rng)
    turns = math.ceil(MIN_SECONDS / loop.seconds)
    path = venue.folder / "samples"
    with path.open("wb") as file:
        for _ in range(turns):
            loop.parts.tofile(file)

    def ours() -> float:
        lines, seconds = timed(lambda: run_tsma("rx", path, "--profile", profile, *loops.RX_FLAGS))
        missed, false = loop.tally(lines, turns)
        check(missed == false == 0, f"tsma rx missed {missed} telegrams and invented {false}")
        return seconds / (turns * loop.seconds)

    work = f"`tsma rx`, 2 MS/s, `{profile}`, {loop.interference}"
    return Race(work, "second", ours, "real time", lambda: 1.0)
