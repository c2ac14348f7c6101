"""SoapySDR's drivers, and the radios that they find."""

from types import ModuleType

from ..errors import InputError, RunError

#: Debian's package for each driver.
PACKAGES = {
    "rtlsdr": "soapysdr-module-rtlsdr",
    "hackrf": "soapysdr-module-hackrf",
    "airspy": "soapysdr-module-airspy",
    "lime": "soapysdr-module-lms7",
    "bladerf": "soapysdr-module-bladerf",
    "uhd": "soapysdr-module-uhd",
}


def installed_drivers() -> list[str]:
    """The names that `driver=` can take."""
    soapy = _soapy()
    modules = soapy.listModules()
    for module in modules:
        soapy.loadModule(module)
    results = (dict(soapy.getLoaderResult(module)) for module in modules)
    return sorted({name for result in results for name, error in result.items() if not error})


def check_driver(arguments: str) -> None:
    """Refuse device arguments that are malformed, or name a driver that is not installed."""
    if arguments.strip() and "=" not in arguments:
        raise InputError(
            f"--device takes SoapySDR arguments, as in driver=rtlsdr, not {arguments!r}. "
            "`tsma devices` lists them."
        )
    driver = dict(_soapy().KwargsFromString(arguments)).get("driver")
    if driver is not None and driver not in (installed := installed_drivers()):
        remedy = f"Install {PACKAGES[driver]}" if driver in PACKAGES else "Check its spelling"
        raise InputError(
            f"SoapySDR has no driver {driver!r} (installed: {', '.join(installed) or 'none'}). "
            f"{remedy}, or see `tsma devices`."
        )


def find_radios(arguments: str = "") -> list[dict[str, str]]:
    """What the drivers say of each radio that matches the arguments."""
    check_driver(arguments)
    return [dict(each) for each in _soapy().Device.enumerate(arguments)]


def device_arguments(radio: dict[str, str]) -> str:
    """The shortest arguments that select a radio.

    >>> device_arguments({"driver": "rtlsdr", "label": "Generic RTL2832U", "serial": "01"})
    'driver=rtlsdr,serial=01'
    """
    keys = ("driver", "remote", "remote:driver", "uri", "addr", "device_id", "serial")
    return ",".join(f"{key}={radio[key]}" for key in keys if radio.get(key))


def _soapy() -> ModuleType:
    try:
        import SoapySDR
    except ImportError:
        raise RunError("SoapySDR's Python module is missing. Install python3-soapysdr.") from None
    return SoapySDR
