"""Criteria, the verdict with its conditions, and zoning."""
