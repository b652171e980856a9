// How much a solve communicates. MPI's profiling interface counts the calls.

#include "support/meshes.hpp"
#include "support/problems.hpp"

#include <kronmg/kronmg.hpp>

#include <gtest/gtest.h>

#include <cmath>

namespace {

struct Counts {
  int global_reductions = 0;
  std::int64_t bytes_sent = 0;
};
Counts counts;

} // namespace

// NOLINTBEGIN(readability-identifier-naming,readability-inconsistent-declaration-parameter-name)
extern "C" int MPI_Allreduce(const void* in, void* out, int count, MPI_Datatype type, MPI_Op op,
                             MPI_Comm comm) {
  int relation = MPI_UNEQUAL;
  MPI_Comm_compare(comm, MPI_COMM_WORLD, &relation);
  counts.global_reductions += relation != MPI_UNEQUAL ? 1 : 0;
  return PMPI_Allreduce(in, out, count, type, op, comm);
}

extern "C" int MPI_Isend(const void* data, int count, MPI_Datatype type, int rank, int tag,
                         MPI_Comm comm, MPI_Request* request) {
  int size = 0;
  MPI_Type_size(type, &size);
  counts.bytes_sent += std::int64_t{count} * size;
  return PMPI_Isend(data, count, type, rank, tag, comm, request);
}
// NOLINTEND(readability-identifier-naming,readability-inconsistent-declaration-parameter-name)

namespace kronmg {
namespace {

int world_size() {
  int size = 0;
  MPI_Comm_size(MPI_COMM_WORLD, &size);
  return size;
}

TEST(ParallelCommunication, AnIterationTakesThreeGlobalReductions) {
  std::vector<Mesh> meshes = {{Disk{}, 3}, {turned(bent(lattice(2, {4, 4}))), 2}};
  if (world_size() > 1) { // Its coarse solve iterates, on one rank.
    meshes.push_back({Box{2, {4, 4}, {1, 1}, 0.25}, 2});
  }
  for (const Mesh& mesh : meshes) {
    for (const BoundaryType type : {BoundaryType::dirichlet, BoundaryType::neumann}) {
      Solver solver(MPI_COMM_WORLD, mesh, {.boundaries = {{"default", {type}}}});
      std::vector<double> b(solver.local_size());
      solver.apply_operator(
          solver.interpolate([](const Point& p) { return std::sin(9 * p[0] * p[1]); }), b);
      std::vector<double> u(b.size());
      std::vector<int> so_far;
      solver.solve(b, u, [&](int /*iteration*/, double /*residual*/) {
        so_far.push_back(counts.global_reductions);
        return true;
      });
      EXPECT_EQ(so_far.at(2) - so_far.at(1), 3) << solver.description();
    }
  }
}

TEST(ParallelCommunication, TheOperatorSendsWhatTheProfileSays) {
  for (const int degree : {2, 7}) {
    Solver solver(MPI_COMM_WORLD, {turned(lattice(3, {3, 3, 3}))}, {.degree = degree},
                  {.smoother = Smoother::none});
    std::vector<double> x(solver.local_size());
    counts = {};
    solver.apply_operator(std::vector(x), x);
    auto bytes = static_cast<double>(counts.bytes_sent);
    MPI_Allreduce(MPI_IN_PLACE, &bytes, 1, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
    const double mean = profile_of(solver).levels.front().message_bytes.mean;
    EXPECT_NEAR(bytes, world_size() * mean, 0.5);
    if (world_size() == 3 && degree == 7) { // Three cuts through the cube, at the most, of traces.
      EXPECT_LE(bytes, 2 * 27 * 8 * (1 + 2 * 64));
    }
  }
}

// Two ranks share one plane. For a cell there, the four tilings that it cuts read three faces, and
// the other four one: 16 in all. But a rank knows what its own patches have put beyond the plane.
TEST(ParallelCommunication, SweepsSendOnlyWhatANeighborHasNotComputed) {
  int rank = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm pair = MPI_COMM_NULL;
  MPI_Comm_split(MPI_COMM_WORLD, rank / 2, rank, &pair);
  {
    Solver solver(pair, {Box{}, 2}, {.degree = 3}, {.coarse = CoarseSolver::chebyshev});
    std::vector<double> r(solver.local_size(), 1);
    counts = {};
    solver.apply_preconditioner(std::vector(r), r);
    constexpr int face = 1 + 2 * 16;
    constexpr int rest = face + 2 * 64; // For the residual, b and the coarser levels.
    EXPECT_LE(counts.bytes_sent, 8 * 8 * sizeof(float) * (10 * face + rest));
  }
  MPI_Comm_free(&pair);
}

} // namespace
} // namespace kronmg
