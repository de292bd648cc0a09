"""Launch conditions from the pick-up data of a trial."""
