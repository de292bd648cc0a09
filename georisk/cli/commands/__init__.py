"""One module per command. Each imports the heavy rooms inside its function."""
