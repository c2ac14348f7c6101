"""SoapySDR's drivers, and the radios that they find."""

import difflib
from types import ModuleType

from ..errors import InputError, RunError
from ..installers import how_to_install

_IN_DEBIAN = (
    *("rtlsdr", "hackrf", "airspy", "lime", "bladerf", "uhd", "miri"),
    *("audio", "osmosdr", "redpitaya", "remote", "rfspace", "xtrx"),
)
_MODULE_NAMES = {"lime": "lms7", "miri": "mirisdr"}  # Where they differ from the driver's.
#: Debian's package for each driver. conda-forge names its own alike.
PACKAGES = {name: f"soapysdr-module-{_MODULE_NAMES.get(name, name)}" for name in _IN_DEBIAN}
# The project of each driver that Debian 12 does not have.
_PROJECTS = {
    "sdrplay": "SoapySDRPlay3",
    "plutosdr": "SoapyPlutoSDR",
    "rtltcp": "SoapyRTLTCP",
    "airspyhf": "SoapyAirspyHF",
}
# Keys that only describe a radio. Any other may be needed to select it.
_DESCRIPTIONS = {
    *("label", "name", "product", "manufacturer", "device", "tuner", "version", "part_id"),
    *("media", "module", "available", "default_input", "default_output"),
}


def installed_drivers() -> list[str]:
    """The names that `driver=` can take."""
    soapy = _soapy()
    names = set()
    for module in soapy.listModules():
        soapy.loadModule(module)
        names |= {name for name, error in dict(soapy.getLoaderResult(module)).items() if not error}
    return sorted(names)


def check_driver(arguments: str) -> None:
    """Refuse device arguments that are malformed, or name a driver that is not installed."""
    if arguments.strip() and "=" not in arguments:
        raise InputError(
            f"--device takes SoapySDR arguments, as in driver=rtlsdr, or rtl_tcp://HOST[:PORT], "
            f"not {arguments!r}. `tsma devices` lists the radios nearby."
        )
    driver = dict(_soapy().KwargsFromString(arguments)).get("driver")
    if driver is not None and driver not in (installed := installed_drivers()):
        raise InputError(
            f"SoapySDR has no driver {driver!r} (installed: {', '.join(installed) or 'none'}). "
            f"{_remedy(driver, installed)}, or see `tsma devices`."
        )


def find_radios(arguments: str = "") -> list[dict[str, str]]:
    """What the drivers say of each radio that matches the arguments."""
    check_driver(arguments)
    return [dict(each) for each in _soapy().Device.enumerate(arguments)]


def identify(arguments: str) -> dict[str, str]:
    """The radio that the arguments open: what they say, and what its driver says of it."""
    radios = find_radios(arguments)
    return dict(_soapy().KwargsFromString(arguments)) | (radios[0] if radios else {})


def device_arguments(radio: dict[str, str]) -> str:
    """The arguments that select a radio.

    >>> device_arguments({"driver": "rtlsdr", "label": "Generic RTL2832U", "serial": "01"})
    'driver=rtlsdr,serial=01'
    """
    keys = sorted(radio.keys() - _DESCRIPTIONS, key=lambda key: (key != "driver", key))
    # SoapySDR's arguments have no way to quote a comma.
    return ",".join(f"{key}={radio[key]}" for key in keys if radio[key] and "," not in radio[key])


def _remedy(driver: str, installed: list[str]) -> str:
    if driver in PACKAGES:
        return f"Install {PACKAGES[driver]}"
    if driver in _PROJECTS:
        return f"Install the module {_PROJECTS[driver]}, which Debian 12 does not have"
    close = difflib.get_close_matches(driver.lower(), [*installed, *PACKAGES, *_PROJECTS], 1, 0.75)
    return f"Try driver={close[0]}" if close else "Install the radio's SoapySDR module"


def _soapy() -> ModuleType:
    try:
        import SoapySDR
    except ImportError:
        raise RunError(
            f"SoapySDR's Python module is missing. {how_to_install('python3-soapysdr')}"
        ) from None
    return SoapySDR
