"""Open users' files, whatever their format, as plain tables and rasters."""
