"""Measures and draws the spectrum of what `tsma tx` hands to a radio.

./run benchmark tx_spectrum [--plot docs/images/tx-spectrum.png]
"""

import argparse
import os
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import soapy_driver
from matplotlib.figure import Figure
from scipy import signal

from .. import TSMA

RATE = 1e6
CARRIERS_EDGE = 36e3  # Hz: 18 carriers, 4 kHz apart.
BAND_EDGES = (-100e3, 150e3)  # Hz from 869.5 MHz.


def transmitted() -> np.ndarray:
    """The samples that the test radio gets for a series of 20."""
    environment = os.environ | {"SOAPY_SDR_PLUGIN_PATH": str(soapy_driver.build())}
    with tempfile.TemporaryDirectory() as folder:
        air = Path(folder, "air")
        device = soapy_driver.device(file=air, rates=RATE, speed=100)
        flags = ["--device", device, "--series", "20", "--duty-cycle", "100", "--seed", "1"]
        command = [*TSMA, "tx", *flags]
        subprocess.run(command, env=environment, capture_output=True, check=True)
        return np.fromfile(air, np.complex64)


def draw(frequencies: np.ndarray, shares: np.ndarray, path: Path) -> None:
    figure = Figure(figsize=(8, 3.6), dpi=120, layout="constrained")
    axes = figure.subplots()
    axes.axvspan(-CARRIERS_EDGE / 1e3, CARRIERS_EDGE / 1e3, color="0.9", label="hop carriers' band")
    axes.vlines(np.array(BAND_EDGES) / 1e3, -110, 5, "C3", "dashed", label="869.4 and 869.65 MHz")
    axes.plot(frequencies / 1e3, 10 * np.log10(shares / shares.max()), linewidth=0.8)
    axes.set(xlim=(-160, 160), ylim=(-110, 5), xlabel="kHz from 869.5 MHz")
    axes.set(ylabel="power density (dB from its peak)")
    axes.grid(alpha=0.3)
    axes.legend(loc="lower center", framealpha=1)
    figure.savefig(path)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--plot", type=Path, help="draw the spectrum there")
    plot = parser.parse_args().plot
    spectrum = signal.welch(transmitted(), RATE, nperseg=8192, detrend=False, return_onesided=False)
    frequencies, density = np.fft.fftshift(spectrum, axes=1)
    shares = density / density.sum()
    outside = shares[(frequencies < BAND_EDGES[0]) | (frequencies > BAND_EDGES[1])].sum()
    low, high = frequencies[np.searchsorted(shares.cumsum(), [0.005, 0.995])]
    print(f"in the hop carriers' band: {shares[np.abs(frequencies) <= CARRIERS_EDGE].sum():.3%}")
    print(f"99 % bandwidth: {(high - low) / 1e3:.1f} kHz")
    print(f"outside 869.4 to 869.65 MHz: {10 * np.log10(outside):.1f} dB")
    if plot:
        draw(frequencies, shares, plot)


if __name__ == "__main__":
    main()
