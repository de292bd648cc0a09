"""The report's sections. Each gives its blocks."""
