"""After two surveys: which points have moved."""
