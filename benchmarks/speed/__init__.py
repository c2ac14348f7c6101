"""How much time and memory the work takes."""
