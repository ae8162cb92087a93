/* The explicit enthalpy method melts a slab on a fixed grid of cells. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

int main(int argc, char **argv)
{
    if (argc != 9) {
        fprintf(stderr, "usage: enthalpy M N T kappa latent wall ramp loss\n");
        return 2;
    }
    int M = atoi(argv[1]), N = atoi(argv[2]);
    double T = atof(argv[3]), kappa = atof(argv[4]), latent = atof(argv[5]);
    double wall = atof(argv[6]), ramp = atof(argv[7]), loss = atof(argv[8]);

    /* The slab is longer than the wall's heat can melt by the time T. */
    double length = 1 + sqrt(2 * (wall / 24 + kappa * T * (wall + fabs(ramp) * T)) / latent);
    double dx = length / M, dt = T / N;
    double *H = calloc(M, sizeof *H), *u = calloc(M, sizeof *u);
    double *flux = calloc(M + 1, sizeof *flux);
    if (!H || !u || !flux)
        return 1;

    /* Each cell starts with the mean enthalpy of the initial data. */
    for (int i = 0; i < M; i++) {
        double melted = fmin(fmax(0.5 / dx - i, 0), 1);
        double middle = (i + melted / 2) * dx;
        H[i] = melted * (latent + wall * (1 - 2 * middle));
    }

    for (int n = 0;; n++) {
        for (int i = 0; i < M; i++)
            u[i] = H[i] > latent ? H[i] - latent : 0;
        if (n == N)
            break;
        double surface = wall + ramp * n * dt;
        flux[0] = kappa * (surface - u[0]) / (dx / 2);
        for (int i = 1; i < M; i++)
            flux[i] = kappa * (u[i - 1] - u[i]) / dx;
        for (int i = 0; i < M; i++)
            H[i] += dt * ((flux[i] - flux[i + 1]) / dx - loss * u[i]);
    }

    /* The front is the sum of the liquid fractions. */
    double h = 0;
    for (int i = 0; i < M; i++)
        h += dx * fmin(H[i] / latent, 1);
    printf("h = %.16g\nx,u\n", h);
    for (int i = 0; i < M; i++)
        printf("%.16g,%.16g\n", (i + 0.5) * dx, u[i]);
    free(H);
    free(u);
    free(flux);
    return 0;
}
