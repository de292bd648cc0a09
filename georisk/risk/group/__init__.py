"""What the events do to the people and buildings of a study."""
