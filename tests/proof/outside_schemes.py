"""Schemes written apart from the suite: correct ones, and six whose one fault lies where a fixed list did not look.

With L = h - g:  w_t = (d/L^2)(w_zz + (n-1) w_z/z) + (((1-z) g' + z h')/L) w_z + f + S.
"""

import numpy as np
from scipy.linalg import solve_banded

from frontfix.schemes import Scheme

ALL = ("one-front", "two-front", "radial")
FEATURES = ("varying-reaction", "any-dimension", "left-value", "left-slope", "receding")


def two(p):
    return p.geometry == "two-front"


def fixed_left(p):
    return two(p) or (p.geometry == "one-front" and p.left_kind == "value")


def end_slope(a, b, w0, w1, w2):
    """Slope at 0 of the parabola through (0, w0), (a, w1), (b, w2)."""
    return ((w1 - w0) * b / a - (w2 - w0) * a / b) / (b - a)


def times(A, w):
    out = A[1] * w
    out[1:] += A[0][1:] * w[:-1]
    out[:-1] += A[2][:-1] * w[1:]
    return out


class _FD(Scheme):
    """Three-point differences on any nodes."""

    geometries, features, guarantees = ALL, FEATURES, ()
    time_order = space_order = 2
    old = stencil = None

    def mus(self, p):
        return (p.mu1, p.mu2) if two(p) else (0.0, p.mu)

    def slopes(self, z, w):
        return end_slope(z[1], z[2], *w[:3]), end_slope(z[-2] - 1, z[-3] - 1, w[-1], w[-2], w[-3])

    def speeds(self, p, t, z, w, g, h):
        (m1, m2), (s0, s1) = self.mus(p), self.slopes(z, w)
        return (-m1 * s0 / (h - g) + p.source_g(t) if two(p) else 0.0), -m2 * s1 / (h - g) + p.source_h(t)

    def diffusivity(self, p, t, L):
        return p.d / L**2

    def curvature(self, p, D):
        return D * (p.dimension - 1)

    def origin(self, p):
        return 2 * p.dimension

    def drift(self, p, z, L, gd, hd):
        return ((1 - z) * gd + z * hd) / L

    def inflow(self, p, t, z, L):
        return -2 * p.d * p.left(t) / (L * z[1])

    def wall(self, p, t):
        return 0.0 if two(p) else p.left(t)

    def react(self, p, t, z, g, h, w):
        return p.reaction(t, g + (h - g) * z, w)

    def source(self, p, t, z):
        return p.source(t, z)

    def force(self, p, t, z, g, h, w):
        F = np.zeros(len(z)) + self.react(p, t, z, g, h, w) + self.source(p, t, z)
        if p.geometry == "one-front" and p.left_kind == "slope":
            F[0] += self.inflow(p, t, z, h)
        return F

    def weights(self, z):
        if self.stencil is None:
            a, b = np.diff(z)[:-1], np.diff(z)[1:]
            self.stencil = 2 / (a * (a + b)), 2 / (b * (a + b)), -b / (a * (a + b)), a / (b * (a + b)), a, b
        return self.stencil

    def first(self, z, v):
        return self.weights(z)[2:4]

    def operator(self, p, t, z, L, gd, hd):
        D, v = self.diffusivity(p, t, L), self.drift(p, z[1:-1], L, gd, hd)
        if p.geometry == "radial":
            v = v + self.curvature(p, D) / z[1:-1]
        (l2, u2), (l1, u1) = self.weights(z)[:2], self.first(z, v)
        lo, up = np.zeros(len(z)), np.zeros(len(z))
        lo[1:-1], up[1:-1] = D * l2 + v * l1, D * u2 + v * u1
        up[0] = self.origin(p) * D / z[1] ** 2
        return lo, -lo - up, up

    def implicit(self, p, t, A, c, rhs):
        """(I - c A) w = rhs, with the boundary values at time t."""
        lo, di, up, w, k = -c * A[0], 1 - c * A[1], -c * A[2], np.zeros(len(rhs)), int(fixed_left(p))
        if k:
            w[0] = self.wall(p, t)
            rhs = rhs.copy()
            rhs[1] -= lo[1] * w[0]
        w[k:-1] = self.solve(lo[k:-1], di[k:-1], up[k:-1], rhs[k:-1])
        return w


class CrankNicolson(_FD):
    passes = 3

    def new_force(self, p, t, dt, z, g, h, w):
        return self.force(p, t + dt, z, g, h, w)

    def new_width(self, s, g, h):
        return h - g

    def step(self, p, s, dt):
        t, z, w = s.t, s.z, s.w
        gd, hd = g0, h0 = self.speeds(p, t, z, w, s.g, s.h)
        known = w + dt / 2 * (times(self.operator(p, t, z, s.h - s.g, g0, h0), w) + self.force(p, t, z, s.g, s.h, w))
        if self.old is not None:
            gd, hd, w = 2 * g0 - self.old[0], 2 * h0 - self.old[1], 2 * w - self.old[2]
        for _ in range(self.passes if self.old is None else self.passes - 1):
            g, h = s.g + dt / 2 * (g0 + gd), s.h + dt / 2 * (h0 + hd)
            A = self.operator(p, t + dt, z, self.new_width(s, g, h), gd, hd)
            w = self.implicit(p, t + dt, A, dt / 2, known + dt / 2 * self.new_force(p, t, dt, z, g, h, w))
            gd, hd = self.speeds(p, t + dt, z, w, g, h)
        self.old = g0, h0, s.w
        return s.after(dt, w=w, g=s.g + dt / 2 * (g0 + gd), h=s.h + dt / 2 * (h0 + hd))


class BDF2(_FD):
    """Speeds and reaction are extrapolated; the first step is backward Euler."""

    def ahead(self, now, before):
        return 2 * now - before

    def advance_w(self, p, t, z, g, h, gd, hd, c, base, guess):
        A = self.operator(p, t, z, h - g, gd, hd)
        return self.implicit(p, t, A, c, base + c * self.force(p, t, z, g, h, guess))

    def start(self, dt):
        return dt

    def step(self, p, s, dt):
        y, v = np.array([s.g, s.h]), np.array(self.speeds(p, s.t, s.z, s.w, s.g, s.h))
        if self.old is None:
            c, base, y0, guess, speed = self.start(dt), s.w, y, s.w, v
        else:
            w1, y1, v1 = self.old
            c, base, y0, guess, speed = (
                2 * dt / 3,
                (4 * s.w - w1) / 3,
                (4 * y - y1) / 3,
                2 * s.w - w1,
                self.ahead(v, v1),
            )
        self.old = s.w, y, v
        g, h = y0 + c * speed
        return s.after(dt, w=self.advance_w(p, s.t + dt, s.z, g, h, *speed, c, base, guess), g=g, h=h)


class Graded(BDF2):
    def nodes(self, M):
        z = np.tanh(1.5 * np.arange(M + 1) / M) / np.tanh(1.5)
        z[-1] = 1.0
        return z


class LinearFEM(BDF2):
    """Galerkin P1 with weight z^(n-1), consistent mass, two Gauss points."""

    features = ("varying-reaction", "any-dimension", "receding")

    def load_weight(self, p, q):
        return q ** (p.dimension - 1)

    def advance_w(self, p, t, z, g, h, gd, hd, c, base, guess):
        k, L, n = np.diff(z), h - g, len(z)
        lo, di, up, rhs = np.zeros((4, n))
        for b in (0.5 - 0.5 / 3**0.5, 0.5 + 0.5 / 3**0.5):
            a, q = 1 - b, z[:-1] + b * k
            m = k / 2 * q ** (p.dimension - 1)
            K, V = c * m * self.diffusivity(p, t, L) / k**2, c * m * self.drift(p, q, L, gd, hd) / k
            F = self.react(p, t, q, g, h, a * guess[:-1] + b * guess[1:]) + self.source(p, t, q)
            F = m * (a * base[:-1] + b * base[1:]) + c * k / 2 * self.load_weight(p, q) * F
            di[:-1] += m * a * a + K + a * V
            up[:-1] += m * a * b - K - a * V
            lo[1:] += m * a * b - K + b * V
            di[1:] += m * b * b + K - b * V
            rhs[:-1] += a * F
            rhs[1:] += b * F
        w, j = np.zeros(n), int(two(p))
        w[j:-1] = self.solve(lo[j:-1], di[j:-1], up[j:-1], rhs[j:-1])
        return w


class FourthOrder(BDF2):
    """Five-point differences; six-point one-sided rows beside a front; even reflection at a closed end."""

    space_order = 4
    features = ("varying-reaction", "any-dimension", "receding")
    bands = None
    edge2 = np.array([10, -15, -4, 14, -6, 1]) / 12
    edge1 = np.array([-3, -10, 18, -6, 1, 0]) / 12

    def slopes(self, z, w):
        k = np.array([-25, 48, -36, 16, -3]) / (12 * z[1])
        return k @ w[:5], -k @ w[:-6:-1]

    def rows(self, p, n):
        """B[k, i] multiplies w[i + k - 4]."""
        if self.bands is None:
            B2, B1 = np.zeros((2, 9, n))
            B2[2:7], B1[2:7] = np.array([[-1, 16, -30, 16, -1]]).T / 12, np.array([[1, -8, 0, 8, -1]]).T / 12
            for B, edge, sign in ((B2, self.edge2, 1), (B1, self.edge1, -1)):
                B[:, -2:] = 0
                B[:6, -2] = sign * edge[::-1]
                if two(p):
                    B[:, :2] = 0
                    B[3:, 1] = edge
                else:
                    B[5, 0], B[6, 0], B[4, 1] = B[5, 0] + B[3, 0], B[6, 0] + B[2, 0], B[4, 1] + B[2, 1]
                    B[2, 0] = B[3, 0] = B[2, 1] = 0
            self.bands = B2 * (n - 1) ** 2, B1 * (n - 1)
        return self.bands

    def advance_w(self, p, t, z, g, h, gd, hd, c, base, guess):
        n, L = len(z), h - g
        (B2, B1), D, v = self.rows(p, n), self.diffusivity(p, t, L), self.drift(p, z, L, gd, hd)
        v[1:] += self.curvature(p, D) / z[1:]
        A = -c * (D * B2 + v * B1)
        A[:, 0] *= p.dimension
        A[4] += 1
        ab = np.zeros((9, n))
        for k in range(9):
            o = k - 4
            ab[8 - k, max(o, 0) : n + min(o, 0)] = A[k, max(-o, 0) : n - max(o, 0)]
        rhs, j, w = base + c * self.force(p, t, z, g, h, guess), int(two(p)), np.zeros(n)
        w[j:-1] = solve_banded((4, 4), ab[:, j:-1], rhs[j:-1], check_finite=False)
        return w


class Strang(CrankNicolson):
    """Half a step of reaction (midpoint rule), Crank-Nicolson for the rest with the source, half of reaction.

    The splitting leaves a layer at the front, so the order is 1.5 under joint refinement (2 at fixed M).
    """

    geometries, features, time_order = ("one-front",), (), 1.5

    def react(self, p, t, z, g, h, w):
        return 0.0

    def kinetics(self, p, t, x, w, k):
        return w + k * p.reaction(t + k / 2, x, w + k / 2 * p.reaction(t, x, w))

    def step(self, p, s, dt):
        s = s.after(0.0, w=self.kinetics(p, s.t, s.x, s.w, dt / 2), h=s.h)
        s = super().step(p, s, dt)
        return s.after(0.0, w=self.kinetics(p, s.t - dt / 2, s.x, s.w, dt / 2), h=s.h)


class ChebyshevBDF2(BDF2):
    """Chebyshev collocation in space, BDF2 in time."""

    geometries, features, space_order = ("one-front", "two-front"), (), float("inf")
    D = None

    def nodes(self, M):
        return (1 - np.cos(np.pi * np.arange(M + 1) / M)) / 2

    def matrix(self, z):
        if self.D is None:
            c = (-1.0) ** np.arange(len(z))
            c[[0, -1]] *= 2
            D = np.outer(c, 1 / c) / (z[:, None] - z + np.eye(len(z)))
            self.D = D - np.diag(D.sum(1))
            self.DD = self.D @ self.D
        return self.D

    def slopes(self, z, w):
        return self.matrix(z)[0] @ w, self.D[-1] @ w

    def advance_w(self, p, t, z, g, h, gd, hd, c, base, guess):
        D, eye = self.matrix(z), np.eye(len(z))
        A = eye - c * (self.diffusivity(p, t, h - g) * self.DD + self.drift(p, z, h - g, gd, hd)[:, None] * D)
        rhs = base + c * self.force(p, t, z, g, h, guess)
        A[0], A[-1], rhs[0], rhs[-1] = eye[0] if two(p) else D[0], eye[-1], 0.0, 0.0
        w = np.linalg.solve(A, rhs)
        w[-1] = 0.0
        return w


# Each class below has one fault.
class ReactionAtZ(Graded):
    geometries = ("one-front", "radial")

    def react(self, p, t, z, g, h, w):
        return p.reaction(t, z, w)


class AbsoluteSpeed(Graded):
    geometries = ("two-front", "radial")

    def drift(self, p, z, L, gd, hd):
        return super().drift(p, z, L, -abs(gd), abs(hd))


class InflowWithoutD(Graded):
    def inflow(self, p, t, z, L):
        return super().inflow(p, t, z, L) / p.d


class WallAtOldTime(Graded):
    def step(self, p, s, dt):
        self.then = s.t
        return super().step(p, s, dt)

    def wall(self, p, t):
        return super().wall(p, self.then)


class HardCodedReaction(BDF2):
    geometries, features = ("one-front", "radial"), ("any-dimension", "receding")

    def react(self, p, t, z, g, h, w):
        return w * (2 - w)


class FrozenAfterOne(Graded):
    def react(self, p, t, z, g, h, w):
        return super().react(p, min(t, 1.0), z, g, h, w)
