"""Sets a radio's gain, rate, filter and frequency, however the radio is reached."""
