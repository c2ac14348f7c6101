"""What decodes, what does not, and how clean the signal is."""
