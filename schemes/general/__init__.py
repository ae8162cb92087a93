"""What the schemes for general models share: the equations as one residual, and the ways to solve it."""
