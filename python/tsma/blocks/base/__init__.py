"""What the blocks share: base classes, wiring and parameters."""
