"""Where the people are, and what shelters them. Nothing here depends on what is stored."""
