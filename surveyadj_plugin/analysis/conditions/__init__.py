"""The conditions that observations must meet: closures, and adjustment by correlates."""
