"""A three-dimensional Monte Carlo of throw, to check the kernel against.

It reads a source's description and the catalogue, and shares no computation with the kernel.
"""
