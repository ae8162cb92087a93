"""What a scheme is, what it declares, and how one is found."""
