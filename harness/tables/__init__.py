"""A user's table: text to cells, cells to roles, roles to orders."""
