"""A receiver that is left running on a recording or a radio: its gaps, status and diagnosis."""
