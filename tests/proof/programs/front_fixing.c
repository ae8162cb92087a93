/* The Fisher-Stefan problem on z = x/h, by forward Euler and central differences. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

int main(int argc, char **argv)
{
    if (argc != 10) {
        fprintf(stderr, "usage: %s M N T d mu h0 alpha beta peak\n", argv[0]);
        return 1;
    }
    const int M = atoi(argv[1]), N = atoi(argv[2]);
    const double T = atof(argv[3]), d = atof(argv[4]), mu = atof(argv[5]), h0 = atof(argv[6]);
    const double alpha = atof(argv[7]), beta = atof(argv[8]), peak = atof(argv[9]);
    const double dt = T / N, dz = 1.0 / M, pi = acos(-1.0);
    double u[M + 1], next[M + 1], h = h0;

    for (int j = 0; j < M; j++)
        u[j] = peak * cos(pi * j * dz / 2);
    u[M] = 0;

    for (int n = 0; n < N; n++) {
        /* Three points keep the slope at the front second order. */
        const double slope = (3 * u[M] - 4 * u[M - 1] + u[M - 2]) / (2 * dz);
        const double speed = -mu * slope / h;
        for (int j = 0; j < M; j++) {
            /* No flux crosses the wall, so the ghost node mirrors its neighbour. */
            const double west = j > 0 ? u[j - 1] : u[1], east = u[j + 1];
            const double diffusion = d * (west - 2 * u[j] + east) / (h * h * dz * dz);
            const double drift = j * dz * speed / h * (east - west) / (2 * dz);
            const double growth = u[j] * (alpha - beta * u[j]);
            next[j] = u[j] + dt * (diffusion + drift + growth);
        }
        for (int j = 0; j < M; j++)
            u[j] = next[j];
        h += dt * speed;
    }

    for (int j = 0; j <= M; j++)
        printf("%.15e %.15e\n", j * dz * h, u[j]);
    return 0;
}
