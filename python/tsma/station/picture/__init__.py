"""The picture of `tsma rx --plot`: `sketch` gathers what was heard, and `figure` draws it."""
