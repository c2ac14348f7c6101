"""Radios through SoapySDR. Only the `radio*` modules import GNU Radio; none is loaded here."""
