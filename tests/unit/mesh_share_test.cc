#include <lamella/mesh/mesh_distribution.h>

#include <gtest/gtest.h>

using namespace Lamella::internal;

namespace
{
  TEST(ParallelMesh, RanksKeepTheirCellsAndOneLayer)
  {
    // A bar of 2 x 2 cells across, which are numbered along it.
    constexpr unsigned int length = 24, across = 4;
    const Communicator     comm(MPI_COMM_WORLD);
    const CoarseMesh       whole =
      generate_mesh(3,
                    {"subdivided_hyper_rectangle", ""},
                    {"2, 2, 24 : 0, 0, 0 : 2, 2, 24 : true", ""});
    CoarseMesh mesh = comm.rank() == 0 ? whole : CoarseMesh();
    scatter_mesh(comm, mesh);

    const unsigned int n_layers =
      (comm.rank() > 0 ? 1 : 0) + (comm.rank() + 1 < comm.size() ? 1 : 0);
    EXPECT_EQ(mesh.n_global_cells(), length * across);
    EXPECT_EQ(mesh.n_own_cells(), length * across / comm.size());
    EXPECT_EQ(mesh.n_cells(), mesh.n_own_cells() + n_layers * across);
    EXPECT_EQ(mesh.vertices.size(), 9 * (mesh.n_cells() / across + 1));
    EXPECT_EQ(comm.count(mesh.boundary_faces().size()),
              8 * length + 2 * across);
    for (unsigned int c = 0; c < mesh.n_cells(); ++c)
      {
        const unsigned int original = mesh.share.global_cell(c);
        EXPECT_EQ(mesh.share.local_cell(original), c);
        for (unsigned int v = 0; v < 8; ++v)
          {
            EXPECT_EQ(mesh.share.global_vertex(mesh.cells[c][v]),
                      whole.cells[original][v]);
            EXPECT_EQ(mesh.nodes_of(c)[v], whole.nodes_of(original)[v]);
          }
      }
  }
} // namespace
