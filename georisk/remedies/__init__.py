"""Searches over variants of a study, and the comparison of two results."""
