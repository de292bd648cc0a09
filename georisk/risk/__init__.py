"""Footprints, events, and the individual and group risk that they give."""
