"""What the blocks share: base classes, PDUs and parameters."""
