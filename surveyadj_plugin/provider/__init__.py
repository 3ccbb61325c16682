"""The Processing algorithms, with their layer input, layer output and styles."""
