"""One module per command. Each imports inside its function, so that `--help` is instant."""
