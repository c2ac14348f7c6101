"""The subcommands of `tsma`. Each is a module with `add_arguments` and `run`."""
