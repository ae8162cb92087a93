"""A verification's numbers in a file, and what has moved since."""
