"""Each module here has `write(outcome, folder, options)`, and every run calls them all."""
