"""Model constants as data, each with its unit, source and status."""

from georisk.catalogue.constants import BUILT_IN, Catalogue, Constant

__all__ = ["BUILT_IN", "Catalogue", "Constant"]
