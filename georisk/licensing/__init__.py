"""Criteria, zoning, the verdict and remedies."""
