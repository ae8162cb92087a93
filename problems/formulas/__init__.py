"""From text or a callable to an expression, and on to numpy."""
