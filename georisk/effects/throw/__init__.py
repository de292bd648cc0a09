"""Where thrown pieces go, by the source function theorem of van der Voort et al. (2008)."""
