"""`--plot`: `sketch` gathers what was heard, and `figure` draws it at the end."""
