"""What can be said without solving: bounds, kinetics, steady states, regularity and fates."""
