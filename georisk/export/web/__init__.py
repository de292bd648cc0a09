"""The web map: one page that holds its own data and code, and fetches nothing."""
