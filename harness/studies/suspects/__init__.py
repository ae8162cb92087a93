"""Names the fault behind a failed study. docs/faults.md has the method."""
