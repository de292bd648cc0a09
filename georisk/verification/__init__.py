"""Tell whether stored results are unchanged, and whether their study still gives them."""
