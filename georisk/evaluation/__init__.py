"""Assess a study, or many variants of one, computing nothing twice."""
