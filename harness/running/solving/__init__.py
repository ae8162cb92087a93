"""One run with its error: the choice of grid, the companion runs and the error bar."""
