"""Footprints, individual risk and group risk."""
