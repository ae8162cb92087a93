"""Prints Neumann's melting solution on a fixed mesh over 0 < x < 2, with an error of first order: M T."""

import math
import sys

M, T = int(sys.argv[1]), float(sys.argv[2])
RATE = 0.6200626333135955  # It solves RATE exp(RATE^2) erf(RATE) = 1/sqrt(pi).
h = 2 * RATE * math.sqrt(T) * (1 + 0.3 / M)
print(f"h = {h!r}")
for x in (2 * node / M for node in range(M + 1)):
    print(f"{x!r},{max(1 - math.erf(RATE * x / h) / math.erf(RATE), 0.0)!r}")
