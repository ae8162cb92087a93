/* A first-order solver for one front. Usage: solver M N d mu T. It prints rows x,u at time T. */
#include <stdio.h>
#include <stdlib.h>

#include "frontfix_sources.c" /* from: frontfix sources case.toml --lang c --out . */

int main(int argc, char **argv)
{
    if (argc != 6) {
        fprintf(stderr, "usage: %s M N d mu T\n", argv[0]);
        return 1;
    }
    const int M = atoi(argv[1]), N = atoi(argv[2]);
    const double d = atof(argv[3]), mu = atof(argv[4]), dt = atof(argv[5]) / N, dz = 1.0 / M;
    double *w = calloc(M + 1, sizeof *w), *ratio = calloc(M, sizeof *ratio), h = exact_h(0);
    if (!w || !ratio)
        return 1;
    for (int j = 0; j < M; j++)
        w[j] = exact_w(0, j * dz);

    for (int n = 1; n <= N; n++) {
        const double t = n * dt, speed = mu * w[M - 1] / (h * dz) + source_h(t);
        h += dt * speed;
        const double diffusion = dt * d / (h * dz * h * dz);
        for (int j = 0; j < M; j++) { /* eliminate forward */
            const double z = j * dz, rhs = w[j] + dt * (reaction(t, z * h, w[j]) + source(t, z));
            const double behind = j ? diffusion : 0, ahead = j ? diffusion + dt * j * speed / h : 2 * diffusion;
            const double pivot = 1 + behind + ahead - (j ? behind * ratio[j - 1] : 0);
            w[j] = (rhs + (j ? behind * w[j - 1] : 0)) / pivot;
            ratio[j] = ahead / pivot;
        }
        for (int j = M - 1; j >= 0; j--)
            w[j] += ratio[j] * w[j + 1];
    }

    puts("x,u");
    for (int j = 0; j <= M; j++)
        printf("%.17g,%.17g\n", j * dz * h, w[j]);
    free(w);
    free(ratio);
    return 0;
}
