"""The files for GIS and spreadsheets: rasters, vector layers, contours and tables."""
