"""The checks on a run: the paper's theorems, the mass balance, and a case's own properties."""
