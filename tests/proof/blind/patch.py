"""Explicit front fixing for a round patch, which advances the square of its radius.

Usage: python patch.py M N T D rate theta K mu h0 peak
"""

import sys

import numpy as np

M, N = int(sys.argv[1]), int(sys.argv[2])
T, D, rate, theta, K, mu, h0, peak = map(float, sys.argv[3:])
z = np.linspace(0, 1, M + 1)
dz, dt = 1 / M, T / N
u = peak * (1 - z**2)
G = h0**2
change = np.zeros(M + 1)

for _ in range(N):
    G_t = -mu * (u[-3] - 4 * u[-2]) / dz
    u_z = (u[2:] - u[:-2]) / (2 * dz)
    u_zz = (u[2:] - 2 * u[1:-1] + u[:-2]) / dz**2
    change[1:-1] = D * (u_zz + u_z / z[1:-1]) + z[1:-1] * G_t * u_z / 2
    # At the centre the Laplacian is twice the second derivative.
    change[0] = 4 * D * (u[1] - u[0]) / dz**2
    u = u + dt * (change / G + rate * u * (u - theta) * (1 - u / K))
    G += dt * G_t

print("x,u")
np.savetxt(sys.stdout, np.column_stack((z * np.sqrt(G), u)), delimiter=",")
