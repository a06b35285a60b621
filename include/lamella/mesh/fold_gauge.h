#pragma once

#include <lamella/mesh/mesh_groups.h>
#include <lamella/mesh/piece_sampler.h>

namespace Lamella::internal
{
  /** Compares a file's curved elements with the straight ones that have the
   * same corners, on the cells that the mesh will make of them. */
  class FoldGauge
  {
  public:
    /** The mesh must know its dimension, reference cell and shape points. */
    FoldGauge(const RawMesh     &raw,
              const MeshOrigins &origins,
              const CoarseMesh  &mesh);

    /** Where the curved element's Jacobian is least beside the straight one's.
     */
    struct Reading
    {
      /** Their ratio. NaN if the straight element is tangled itself. */
      double quality = HUGE_VAL;

      unsigned int piece = 0, point = 0;
      double       straight_jacobian = 0;
    };

    Reading
    measure(unsigned int element);

    /** The derivative of that quality by the place of each node. */
    std::vector<Point>
    gradient(unsigned int element, const Reading &reading);

    /** The nodes of the straight element. */
    std::vector<Point>
    straight_places(unsigned int element);

    /** How far a node is from those at most, as a share of the size of its
     * edge, face or element. */
    double
    bulge(unsigned int element);

  private:
    const RawMesh     &raw;
    const MeshOrigins &origins;
    PieceSampler       sample;

    /** Of a cell's shape functions, at the points that are tried. */
    const std::vector<DenseMatrix> derivatives;

    std::map<const ElementType *, DenseMatrix> straight_tables;
  };
} // namespace Lamella::internal
