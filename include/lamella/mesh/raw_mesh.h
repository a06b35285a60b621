#pragma once

#include <lamella/mesh/coarse_mesh.h>
#include <lamella/mesh/element_types.h>
#include <lamella/mesh/scanner.h>

#include <map>
#include <unordered_map>

namespace Lamella::internal
{
  /** A mesh file's contents, in the same form for all formats. */
  struct RawMesh
  {
    struct Element
    {
      const ElementType *type;

      /** In the file, for messages. */
      long long number;
    };

    struct Set
    {
      std::string               name;
      std::optional<long long>  id;
      std::vector<unsigned int> elements, nodes;

      /** Whether only those of its faces count that are on the boundary. */
      bool outer_faces_only = false;
    };

    unsigned int
    add_element(const ElementType *type,
                long long          number,
                Span<unsigned int> node_indices);

    /** The set of the elements of one dimension with one id. */
    Set &
    numbered_set(unsigned int dimension, long long id);

    std::vector<Point>   nodes;
    std::vector<Element> elements;
    Lists<unsigned int>  element_nodes;
    std::deque<Set>      sets;

  private:
    std::map<std::pair<unsigned int, long long>, unsigned int> numbered_sets;
  };


  /** The numbers that a file gives its nodes. */
  class NodeNumbers
  {
  public:
    void
    add(const Scanner &in, long long number, const Point &x, RawMesh &mesh);
    unsigned int
    find(const Scanner &in, long long number) const;

  private:
    std::unordered_map<long long, unsigned int> indices;
  };


  RawMesh
  read_gmsh(Scanner &in);
  RawMesh
  read_abaqus(Scanner &in);
  RawMesh
  read_ucd(Scanner &in);
  RawMesh
  read_vtk(Scanner &in);

  /** Split, orient and order the cells, and find the groups. Throws an
   * InputError. */
  CoarseMesh
  to_coarse_mesh(RawMesh raw, unsigned int dimension, Simplices simplices);
} // namespace Lamella::internal
