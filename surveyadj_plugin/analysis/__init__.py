"""What is done with, or instead of, a plain adjustment."""
