#pragma once

#include <lamella/mesh/coarse_mesh.h>
#include <lamella/mesh/element_types.h>
#include <lamella/mesh/scanner.h>

#include <filesystem>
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

      /** Another name, which the results do not use. */
      std::string alias;

      /** Whether only those of its faces count that are on the boundary. */
      bool outer_faces_only = false;
    };

    /** Data of the file: a value for each node or for each element. */
    struct Field
    {
      /** Missing values are NaN. */
      void
      set(std::size_t index, double value);
      double
      get(std::size_t index) const;

      std::vector<double> values;

      /** Whether each element has values of its own at its nodes, in the order
       * of `element_nodes`. */
      bool is_discontinuous = false;
    };

    /** An element with repeated corners becomes the shape that it is. */
    unsigned int
    add_element(const ElementType *type,
                long long          number,
                Span<unsigned int> node_indices);

    /** Add a face or an edge of an element whose nodes the file gives as
     * @p cell_nodes. Returns invalid_index if the side is collapsed. */
    unsigned int
    add_side(long long                 number,
             Span<unsigned int>        cell_nodes,
             std::vector<unsigned int> corners);

    /** Where an element's nodes are. */
    std::vector<Point>
    places_of(unsigned int element) const;

    /** One component of a field. Of several, it is named NAME_0, NAME_1 and so
     * on. */
    Field &
    field(const std::string &name,
          bool               on_elements,
          std::size_t        component,
          std::size_t        n_components);

    /** The set of the elements of one dimension with one id. */
    Set &
    numbered_set(unsigned int dimension, long long id);

    std::vector<Point>   nodes;
    std::vector<Element> elements;
    Lists<unsigned int>  element_nodes;
    std::deque<Set>      sets;

    /** By name, and by whether it is on elements. */
    std::map<std::pair<std::string, bool>, Field> fields;

    /** The value of the entry "Geometry" that the elements' type implies. */
    std::string intended_geometry;

    /** What was left out or assumed, for the log. */
    std::vector<std::string> notes;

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

    bool
    has(const long long number) const
    {
      return indices.count(number) > 0;
    }

  private:
    std::unordered_map<long long, unsigned int> indices;
  };


  // The readers leave the file's data alone unless @p with_fields. Other files
  // are looked for beside the @p path. If that is empty, none is opened.

  RawMesh
  read_gmsh(Scanner &in, bool with_fields);
  RawMesh
  read_abaqus(Scanner &in, const std::filesystem::path &path);
  RawMesh
  read_ucd(Scanner &in, bool with_fields);
  RawMesh
  read_vtk(Scanner &in, bool with_fields);
  RawMesh
  read_vtu(const std::string           &bytes,
           const std::filesystem::path &path,
           bool                         with_fields);
  RawMesh
  read_exodus(const std::string &bytes, bool with_fields);

  /** Nothing, if the HDF5 file holds no MED mesh. */
  std::optional<RawMesh>
  read_med(const std::string &bytes, bool with_fields);

  /** Throw the InputError for a format whose library the build did not find. */
  [[noreturn]] void
  lacks_library(const std::string &format, const std::string &package);

  /** Split, orient and order the cells, and find the groups. Throws an
   * InputError. */
  CoarseMesh
  to_coarse_mesh(RawMesh raw, unsigned int dimension, Simplices simplices);
} // namespace Lamella::internal
