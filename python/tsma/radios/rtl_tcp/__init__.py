"""An RTL-SDR on another computer, behind rtl_tcp. It needs neither GNU Radio nor SoapySDR."""
