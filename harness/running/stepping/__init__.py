"""A run in progress: the time loops, and what watches each step."""
