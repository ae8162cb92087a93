"""What makes the built-in schemes fast: the bytecode, vector lanes, the cache and tridiagonal solves."""
