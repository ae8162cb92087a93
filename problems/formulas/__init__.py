"""Text or a callable to sympy, and on to numpy."""
