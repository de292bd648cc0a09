"""A load becomes a probability of death, injury or damage."""
