"""Results as styled layers and files: all of them, or none."""
