"""Draws the README's picture: ./run python tools/draw_telegram.py docs/images/telegram.png"""

import sys
from pathlib import Path

from gnuradio.tsma.figures import drawing
from gnuradio.tsma.profiles import get_profile
from matplotlib.patches import Patch, Rectangle
from matplotlib.transforms import Bbox

CLEAN, HIT, INTERFERER = "#0072b2", "#d55e00", "0.82"
#: Made up for the picture: start and length in s, lowest frequency and width in kHz.
INTERFERERS = (
    (0.10, 0.020, -40, 80),
    (0.22, 0.240, 11, 18),
    (0.545, 0.012, -40, 80),
    (0.62, 0.480, -29, 6),
    (0.828, 0.030, -40, 80),
    (1.10, 0.200, -3, 16),
)


def main(path: Path) -> None:
    paper = get_profile("paper")
    sent = paper.frame(b"21.5 C")
    length, width = paper.burst_format.length / paper.symbol_rate, 1.5e-3 * paper.symbol_rate
    others = [Bbox.from_bounds(start, low, time, span) for start, time, low, span in INTERFERERS]
    with drawing(path, (8.4, 3.4), dpi=120) as figure:
        axes = figure.subplots()

        def fill(box: Bbox, colour: str) -> None:
            axes.add_patch(Rectangle(box.p0, box.width, box.height, color=colour, linewidth=0))

        for other in others:
            fill(other, INTERFERER)
        for start, frequency in zip(sent.starts / paper.symbol_rate, sent.frequencies, strict=True):
            burst = Bbox.from_bounds(start, frequency / 1e3 - width / 2, length, width)
            fill(burst, CLEAN)
            for other in others:
                if overlap := Bbox.intersection(burst, other):
                    fill(overlap, HIT)
        axes.set(xlim=(-0.03, 1.38), ylim=(-40, 40), xlabel="Time (s)")
        axes.set_ylabel("kHz from 869.5 MHz")
        labels = {CLEAN: "one telegram's bursts", HIT: "symbols hit", INTERFERER: "other systems"}
        handles = [Patch(color=colour, label=label) for colour, label in labels.items()]
        axes.legend(handles=handles, loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
