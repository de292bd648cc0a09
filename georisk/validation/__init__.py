"""The models against published values and an independent simulation, and fits to trials."""
