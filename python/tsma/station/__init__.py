"""One running reception: its setup, its time across gaps, its status, and its list of outputs."""
