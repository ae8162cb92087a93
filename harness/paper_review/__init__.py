"""The paper's figures and claims, and schemes compared."""
