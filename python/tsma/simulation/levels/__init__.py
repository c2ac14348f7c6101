"""The levels of a simulation: one sample a symbol as in the paper, or IQ samples."""
