"""Explicit front fixing for the two-phase Stefan problem, with a stretching grid in each phase.

Usage: python two_phase.py M N T k1 k2 latent hot cold L
"""

import sys

import numpy as np


def main():
    M, N = int(sys.argv[1]), int(sys.argv[2])
    T, k1, k2, latent, hot, cold, L = map(float, sys.argv[3:10])
    dt = T / N
    z = np.linspace(0, 1, M + 1)
    s = 2.0
    u, v = hot * (1 - z), -cold * z

    # Each inner node moves at this share of the front's speed.
    share_u, share_v = z[1:-1], 1 - z[1:-1]

    def advance(w, k, dx, share, speed):
        jumps = w[1:] - w[:-1]
        r, drift = k * dt / dx**2, share * (speed * dt / (2 * dx))
        w[1:-1] += (drift + r) * jumps[1:] + (drift - r) * jumps[:-1]

    for n in range(N):
        dx_u, dx_v = s / M, (L - s) / M
        u_x = (u[-3] - 4 * u[-2]) / (2 * dx_u)
        v_x = (4 * v[1] - v[2]) / (2 * dx_v)
        speed = (k2 * v_x - k1 * u_x) / latent
        advance(u, k1, dx_u, share_u, speed)
        advance(v, k2, dx_v, share_v, speed)
        u[0] = hot * (1 + 0.5 * (n + 1) * dt)
        s += dt * speed

    print(f"s = {s:.16g}")
    for name, x, w in (("u", s * z, u), ("v", s + (L - s) * z, v)):
        print(f"x,{name}")
        for place, value in zip(x, w, strict=True):
            print(f"{place:.16g},{value:.16g}")


if __name__ == "__main__":
    main()
