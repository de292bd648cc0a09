"""Many studies at once: a subfolder each, a ranked table and an overview map."""
