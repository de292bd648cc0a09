"""The published cases. Their inputs and targets are never adjusted to improve a result."""
