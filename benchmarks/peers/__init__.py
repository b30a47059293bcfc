"""Open ways to solve the same problems, which share no code with the search."""
