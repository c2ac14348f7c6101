"""A station on a flowgraph's stream, whose settings change and whose tags tell of the radio."""
