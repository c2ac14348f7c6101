"""Radios through SoapySDR or rtl_tcp. Importing this package does not load GNU Radio."""
