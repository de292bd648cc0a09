"""Individual risk and loads on a grid, and their contours."""
