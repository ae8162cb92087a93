"""The time loop, checks, outside programs and executors; one run and its error."""
