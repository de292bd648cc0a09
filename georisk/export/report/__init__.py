"""The licensing report: one list of blocks, rendered as HTML and as PDF."""
