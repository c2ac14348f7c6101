"""What a site is like: its interference as a model, its load, and the Es/N0 that it needs."""
