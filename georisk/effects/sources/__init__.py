"""What a store throws: its structure, its casings and the ground under it."""
