"""What makes the built-in schemes fast: the tape, vector lanes, the cache and tridiagonal solves."""
