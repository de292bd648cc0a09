"""Quantity-distance rules: arcs, infringements, and which magazines explode together."""
