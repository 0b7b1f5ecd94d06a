/* Counts a program's collective calls by MPI's profiling interface. Preloaded, it prints the count
 * when the first rank finalises. */

#include <mpi.h>
#include <stdio.h>

static long calls;

#define COUNT(name, parameters, arguments) \
    int MPI_##name parameters { return calls++, PMPI_##name arguments; }

COUNT(Allgather, (const void *a, int n, MPI_Datatype t, void *b, int m, MPI_Datatype u, MPI_Comm c), (a, n, t, b, m, u, c))
COUNT(Allreduce, (const void *a, void *b, int n, MPI_Datatype t, MPI_Op o, MPI_Comm c), (a, b, n, t, o, c))
COUNT(Reduce, (const void *a, void *b, int n, MPI_Datatype t, MPI_Op o, int r, MPI_Comm c), (a, b, n, t, o, r, c))
COUNT(Scan, (const void *a, void *b, int n, MPI_Datatype t, MPI_Op o, MPI_Comm c), (a, b, n, t, o, c))
COUNT(Bcast, (void *a, int n, MPI_Datatype t, int r, MPI_Comm c), (a, n, t, r, c))
COUNT(Barrier, (MPI_Comm c), (c))

int MPI_Finalize(void) {
    int rank;
    PMPI_Comm_rank(MPI_COMM_WORLD, &rank);
    if (rank == 0) printf("%ld\n", calls);
    return PMPI_Finalize();
}
