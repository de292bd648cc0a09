"""The ground's heights."""

from georisk.study.terrain.surface import Terrain

__all__ = ["Terrain"]
