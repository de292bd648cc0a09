"""Maps and charts on matplotlib axes, for the report and for notebooks."""
