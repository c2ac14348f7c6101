"""The emulated air: noise, fading, and the waveforms of other systems in the band."""
