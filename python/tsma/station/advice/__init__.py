"""What the diagnosis works with: it finds bursts and clipping, and tries other setups."""
