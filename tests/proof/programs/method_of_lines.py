"""Two competitors behind one front, with seasonal growth, by the method of lines on z = x/h."""

import sys

import numpy as np
from scipy.integrate import solve_ivp

M, N = int(sys.argv[1]), int(sys.argv[2])
T, d1, d2, r1, r2, a11, a12, a21, a22, swing, omega, mu, rho, h0, u0, v0 = map(float, sys.argv[3:])
z, dz = np.linspace(0, 1, M + 1, retstep=True)


def transport(w, diffusivity, h, speed):
    # The ghost node gives no flux at the wall, and the front holds the density at zero.
    padded = np.concatenate(([w[1]], w, [0.0]))
    w_z = (padded[2:] - padded[:-2]) / (2 * dz)
    return diffusivity * np.diff(padded, 2) / (h * dz) ** 2 + z[:-1] * speed / h * w_z


def front_slope(w, h):
    return (w[-2] - 4 * w[-1]) / (2 * h * dz)


def rates(t, y):
    u, v, h = y[:M], y[M:-1], y[-1]
    speed = -mu * (front_slope(u, h) + rho * front_slope(v, h))
    du = transport(u, d1, h, speed) + u * (r1 + swing * np.sin(omega * t) - a11 * u - a12 * v)
    dv = transport(v, d2, h, speed) + v * (r2 - a21 * u - a22 * v)
    return np.concatenate((du, dv, [speed]))


shape = np.cos(np.pi * z[:-1] / 2)
start = np.concatenate((u0 * shape, v0 * shape, [h0]))
times = np.linspace(0, T, N + 1)
# The tolerances are tight so that only the error in space is left.
solution = solve_ivp(rates, (0, T), start, method="LSODA", t_eval=times, rtol=1e-10, atol=1e-12)
if not solution.success:
    sys.exit(solution.message)

end = solution.y[:, -1]
table = np.column_stack((z * end[-1], np.append(end[:M], 0), np.append(end[M:-1], 0)))
np.savetxt(sys.stdout, table, fmt="%.15e", delimiter=",", header="x,u,v", comments="")
