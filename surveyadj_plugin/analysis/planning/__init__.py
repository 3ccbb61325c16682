"""Before the survey: the precision that a plan will give, and the sights that would improve it."""
