"""What a receiver needs to run for months: MQTT, a state file, its keys, and systemd."""
