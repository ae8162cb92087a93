"""Case files, grids and the built-in suite."""
