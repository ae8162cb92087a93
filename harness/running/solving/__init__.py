"""One run with its error: the choice of grid, the auxiliary grids and the error bar."""
