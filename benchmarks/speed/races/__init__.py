"""The rows of peers.py: each sets up one piece of work for us and for a peer."""
