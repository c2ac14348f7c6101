"""The places where a station's events go. Each is a `station.Output`."""
