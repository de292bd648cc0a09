"""Open users' vector files and tables, whatever their format."""
