/* Explicit front tracking on a fixed grid, with a parabola through the front.
   Usage: tracking M N T kappa Ste flux ramp loss s0 */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

int main(int argc, char **argv)
{
    if (argc != 10) return 2;
    int M = atoi(argv[1]), N = atoi(argv[2]);
    double T = atof(argv[3]), kappa = atof(argv[4]), Ste = atof(argv[5]);
    double flux = atof(argv[6]), ramp = atof(argv[7]), loss = atof(argv[8]);
    double s = atof(argv[9]), dx = s / M, dt = T / N;
    int size = 200 * M, last = M - 1;
    double *u = calloc(size, sizeof *u), *next = calloc(size, sizeof *next);
    if (!u || !next) return 1;
    for (int i = 0; i <= last; i++) u[i] = flux * (s - i * dx) / kappa;

    for (int n = 0; n < N; n++) {
        double t = n * dt;
        double ghost = u[1] + 2 * dx * (flux + ramp * t) / kappa;
        /* The front lies p cells beyond the last node, with p between 1 and 2. */
        double p = s / dx - last;
        double slope = (p * u[last - 1] / (p + 1) - (p + 1) * u[last] / p) / dx;
        for (int i = 0; i <= last; i++) {
            double west = i ? u[i - 1] : ghost;
            double bend = i < last ? west - 2 * u[i] + u[i + 1] : 2 * (west / (p + 1) - u[i] / p);
            next[i] = u[i] + dt * (kappa * bend / (dx * dx) - loss * u[i]);
        }
        for (int i = 0; i <= last; i++) u[i] = next[i];
        s -= dt * Ste * kappa * slope;
        /* A node joins once the front is a whole cell past it. */
        while ((p = s / dx - last) >= 2) {
            if (last + 2 >= size) return 1;
            u[last + 1] = (p - 1) * (2 * u[last] / p - u[last - 1] / (p + 1));
            last++;
        }
    }
    printf("x,u\n");
    for (int i = 0; i <= last; i++) printf("%.16g,%.16g\n", i * dx, u[i]);
    printf("%.16g,0\n", s);
    return 0;
}
