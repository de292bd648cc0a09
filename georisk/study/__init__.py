"""The study file and GIS layers become one validated, frozen Study in true metres."""
