"""An event becomes a physical load at a range and bearing: blast, throw and heat."""
