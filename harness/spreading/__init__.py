"""Theory's answers, thresholds and sweeps."""
