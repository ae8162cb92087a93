"""Orders, extrapolation and the verdict on a sequence of errors."""
