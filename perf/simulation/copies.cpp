// With KRONMG_RANKS_OF_A_COPY, the simulated ranks run several copies of the program side by side.
// A small run then has as little of the host's caches, and waits as long for its pages, as a large
// one. The program meets MPI_COMM_WORLD only to duplicate it.

#include <mpi.h>

#include <cstdlib>
#include <string>

int MPI_Comm_dup(MPI_Comm comm, MPI_Comm* duplicate) {
  const char* ranks = std::getenv("KRONMG_RANKS_OF_A_COPY");
  if (ranks == nullptr || comm != MPI_COMM_WORLD) {
    return PMPI_Comm_dup(comm, duplicate);
  }
  int rank = 0;
  MPI_Comm_rank(comm, &rank);
  return MPI_Comm_split(comm, rank / std::stoi(ranks), rank, duplicate);
}
