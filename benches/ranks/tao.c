/* TAO's BQNLS on the surfaces of job.rs, with a hand-coded gradient and the same stopping test.
 *
 * Its arguments are the problem, the side of its grid, and PETSc's options. It prints the seconds,
 * the iterations, the evaluations and the value. The stopping test's time is left out. */

#include <math.h>
#include <petsctao.h>
#include <stdint.h>

static const double TOLERANCE = 1e-5;

typedef struct {
    int side, first_row, rows, before, after, evaluations;
    double flat, weight, testing, *data, *next_row, *next_gradient, *received;
    Vec lower, upper;
} Surface;

/* Differentiates a row of terms. Their derivatives go to scratch rows first, so that both loops vectorise. */
static double add_row(const Surface *s, const double *restrict u, const double *restrict below,
                      const double *restrict data, double *restrict g, double *restrict g_below) {
    const int cells = s->side - 1;
    double across[cells + 1], total = 0;
    across[0] = 0;
#pragma omp simd reduction(+ : total)
    for (int c = 0; c < cells; c++) {
        const double a = u[c + 1] - u[c], b = below[c] - u[c], misfit = u[c] - data[c];
        const double area = sqrt(s->flat * s->flat + a * a + b * b), per_area = 1 / area;
        total += area + 0.5 * s->weight * misfit * misfit;
        g[c] += s->weight * misfit - (a + b) * per_area;
        g_below[c] = b * per_area;
        across[c + 1] = a * per_area;
    }
    g_below[cells] = 0;
    for (int c = 0; c <= cells; c++) g[c] += across[c];
    return total;
}

static PetscErrorCode evaluate(Tao tao, Vec point, PetscReal *value, Vec gradient, void *context) {
    Surface *s = context;
    const int side = s->side;
    const double *x;
    double *g, own = 0;
    PetscCall(VecGetArrayRead(point, &x));
    PetscCall(VecGetArrayWrite(gradient, &g));
    MPI_Sendrecv(x, side, MPI_DOUBLE, s->before, 0, s->next_row, side, MPI_DOUBLE, s->after, 0,
                 MPI_COMM_WORLD, MPI_STATUS_IGNORE);
    memset(g, 0, side * sizeof *g);
    for (int r = 0; r < s->rows && s->first_row + r < side - 1; r++) {
        const int at = r * side, is_last = r == s->rows - 1;
        own += add_row(s, x + at, is_last ? s->next_row : x + at + side, s->data + at, g + at,
                       is_last ? s->next_gradient : g + at + side);
    }
    MPI_Sendrecv(s->next_gradient, side, MPI_DOUBLE, s->after, 1, s->received, side, MPI_DOUBLE,
                 s->before, 1, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
    for (int c = 0; c < side; c++) g[c] += s->received[c];
    MPI_Allreduce(&own, value, 1, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
    s->evaluations++;
    PetscCall(VecRestoreArrayRead(point, &x));
    return VecRestoreArrayWrite(gradient, &g);
}

/* The max-norm of P(x - g) - x. Its collective call goes round the counter in count.c. */
static PetscErrorCode test(Tao tao, void *context) {
    Surface *s = context;
    const double began = MPI_Wtime(), *x, *g, *lower, *upper;
    double own = 0, norm;
    Vec point, gradient;
    PetscCall(TaoGetSolution(tao, &point));
    PetscCall(TaoGetGradient(tao, &gradient, NULL, NULL));
    const Vec vectors[] = {point, gradient, s->lower, s->upper};
    const double **arrays[] = {&x, &g, &lower, &upper};
    for (int k = 0; k < 4; k++) PetscCall(VecGetArrayRead(vectors[k], arrays[k]));
    for (int i = 0; i < s->rows * s->side; i++)
        own = PetscMax(own, PetscMin(fabs(g[i]), g[i] > 0 ? x[i] - lower[i] : upper[i] - x[i]));
    for (int k = 0; k < 4; k++) PetscCall(VecRestoreArrayRead(vectors[k], arrays[k]));
    PMPI_Allreduce(&own, &norm, 1, MPI_DOUBLE, MPI_MAX, MPI_COMM_WORLD);
    s->testing += MPI_Wtime() - began;
    return TaoSetConvergedReason(tao, norm <= TOLERANCE ? TAO_CONVERGED_USER : TAO_CONTINUE_ITERATING);
}

static double dome(double x, double y, double a, double b, double top) {
    return top - 3 * ((x - a) * (x - a) + (y - b) * (y - b));
}

static PetscErrorCode pose(Surface *s, int is_film, Vec start) {
    const int last = s->side - 1;
    s->flat = is_film ? 1.0 / last : 0.01;
    s->weight = is_film ? 0 : 4;
    for (int k = 0; k < s->rows * s->side; k++) {
        const int i = s->first_row * s->side + k, r = i / s->side, c = i % s->side;
        const double x = (double)c / last, y = (double)r / last;
        uint64_t hash = (i + 1ull) * 0x9e3779b97f4a7c15ull;
        hash = (hash ^ hash >> 29) * 0xbf58476d1ce4e5b9ull;
        const double noise = (double)(hash >> 40) / (1 << 24) - 0.5;
        const int is_bright = (x - 0.4) * (x - 0.4) + (y - 0.5) * (y - 0.5) < 0.09 || x > 0.8;
        const double floor = fmax(fmax(dome(x, y, 0.34, 0.36, 0.22), dome(x, y, 0.69, 0.67, 0.17)), 0);
        const int is_rim = r == 0 || c == 0 || r == last || c == last;
        const double lower = is_film ? floor : 0, upper = is_rim ? lower : is_film ? PETSC_INFINITY : 1;
        s->data[k] = is_film ? floor : is_bright + noise;
        PetscCall(VecSetValue(s->lower, i, lower, INSERT_VALUES));
        PetscCall(VecSetValue(s->upper, i, upper, INSERT_VALUES));
        PetscCall(VecSetValue(start, i, fmin(fmax(s->data[k], lower), upper), INSERT_VALUES));
    }
    const Vec vectors[] = {start, s->lower, s->upper};
    for (int k = 0; k < 3; k++) {
        PetscCall(VecAssemblyBegin(vectors[k]));
        PetscCall(VecAssemblyEnd(vectors[k]));
    }
    return 0;
}

int main(int argc, char **argv) {
    int rank, count;
    PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
    PetscCheck(argc >= 3, PETSC_COMM_WORLD, PETSC_ERR_USER, "give a problem and a side");
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &count);
    const int side = atoi(argv[2]), first_row = rank * side / count;
    Surface s = {.side = side, .first_row = first_row, .rows = (rank + 1) * side / count - first_row};
    s.before = rank > 0 ? rank - 1 : MPI_PROC_NULL;
    s.after = rank + 1 < count ? rank + 1 : MPI_PROC_NULL;
    PetscCall(PetscCalloc4(s.rows * side, &s.data, side, &s.next_row, side, &s.next_gradient, side, &s.received));
    Vec x;
    PetscCall(VecCreateMPI(PETSC_COMM_WORLD, s.rows * side, PETSC_DETERMINE, &x));
    PetscCall(VecDuplicate(x, &s.lower));
    PetscCall(VecDuplicate(x, &s.upper));
    PetscCall(pose(&s, !strcmp(argv[1], "film"), x));

    MPI_Barrier(MPI_COMM_WORLD);
    const double began = MPI_Wtime();
    Tao tao;
    PetscCall(TaoCreate(PETSC_COMM_WORLD, &tao));
    PetscCall(TaoSetType(tao, TAOBQNLS));
    PetscCall(TaoSetSolution(tao, x));
    PetscCall(TaoSetVariableBounds(tao, s.lower, s.upper));
    PetscCall(TaoSetObjectiveAndGradient(tao, NULL, evaluate, &s));
    PetscCall(TaoSetConvergenceTest(tao, test, &s));
    PetscCall(TaoSetMaximumIterations(tao, 100000));
    PetscCall(TaoSetMaximumFunctionEvaluations(tao, 1000000));
    PetscCall(TaoSetFromOptions(tao));
    PetscCall(TaoSolve(tao));
    const double seconds = MPI_Wtime() - began - s.testing;

    PetscInt iterations;
    PetscReal value;
    TaoConvergedReason reason;
    PetscCall(TaoGetSolutionStatus(tao, &iterations, &value, NULL, NULL, NULL, &reason));
    PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%g %d %d %.17g 0\n", reason == TAO_CONVERGED_USER ? seconds : INFINITY,
                          (int)iterations, s.evaluations, value));
    PetscCall(TaoDestroy(&tao));
    return PetscFinalize();
}
