"""Builds the test radio, a SoapySDR driver whose arguments radio.cc lists."""

from pathlib import Path

from shared_library import compiled


def build():
    """The folder for SOAPY_SDR_PLUGIN_PATH."""
    return compiled(Path(__file__).with_name("radio.cc"), "libtsmatest.so", "-lSoapySDR")


def device(**arguments):
    """The value of --device for the test radio."""
    return ",".join(f"{key}={value}" for key, value in {"driver": "tsmatest", **arguments}.items())
