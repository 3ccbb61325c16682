"""Tables and files to a network, and back."""
