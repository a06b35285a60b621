#include <lamella/base/exceptions.h>
#include <lamella/mesh/vtk_grid.h>

#include <numeric>
#include <set>

namespace Lamella::internal
{
  namespace
  {
    constexpr std::size_t empty_cell = 0, polygon = 7, pixel = 8, voxel = 11,
                          lagrange_hexahedron = 72;

    /** Lagrange cells up to second order have the nodes of quadratic ones. */
    const std::map<Shape, std::set<std::size_t>> cell_types = {
      {Shape::point, {1, 2}},
      {Shape::line, {3, 21, 68}},
      {Shape::triangle, {5, 6, 22, 69}},
      {Shape::quadrilateral, {pixel, 9, 23, 28, 70}},
      {Shape::tetrahedron, {10, 24, 71}},
      {Shape::pyramid, {14, 27}},
      {Shape::wedge, {13, 26, 32, 73}},
      {Shape::hexahedron, {voxel, 12, 25, 29, lagrange_hexahedron}}};

    const ElementType *
    type_of(const std::size_t code,
            const std::size_t n_nodes,
            const bool        from_gmsh)
    {
      // Gmsh leaves the nodes of a pyramid in its own order.
      if (from_gmsh && cell_types.at(Shape::pyramid).count(code) > 0)
        return ElementType::find(Shape::pyramid, n_nodes, NodeOrder::gmsh);

      if (code == polygon)
        return n_nodes == 3 || n_nodes == 4 ? ElementType::flat(n_nodes) :
                                              nullptr;

      // The order of that one's edges depends on the version of its writer.
      if (code == lagrange_hexahedron && n_nodes > 8)
        return nullptr;
      for (const auto &[shape, codes] : cell_types)
        if (codes.count(code) > 0 && (code != 6 || n_nodes == 3))
          return ElementType::find(shape, n_nodes, NodeOrder::vtk);
      return nullptr;
    }

    /** How well an array is suited to give the groups; zero for not at all. */
    int
    rank_as_ids(const VtkGrid::Array &array)
    {
      const auto is_id = [](const double value) {
        return value == std::floor(value) && std::abs(value) < 1e15;
      };
      if (!array.on_cells || array.components != 1 ||
          !std::all_of(array.values.begin(), array.values.end(), is_id))
        return 0;

      std::string name = canonical(array.name);
      name.erase(
        std::remove_if(name.begin(),
                       name.end(),
                       [](const char c) { return c < 'a' || c > 'z'; }),
        name.end());
      const auto has = [&](const std::string &part) {
        return name.find(part) != std::string::npos;
      };

      // A name such as material_density tells less than MaterialID does.
      int rank = array.is_integer && !has("manifold") && !has("vtk") ? 2 : 0;
      for (const auto &[word, weight] : {std::pair("material", 7),
                                         std::pair("physical", 7),
                                         std::pair("entity", 5),
                                         std::pair("region", 5),
                                         std::pair("attribute", 5)})
        if (has(word))
          {
            const std::string rest =
              name.substr(name.find(word) + std::strlen(word));
            const bool is_plain =
              rest.empty() || rest == "s" || rest == "id" || rest == "ids";
            rank = std::max(rank,
                            is_plain ? weight + (array.is_integer ? 1 : 0) :
                            array.is_integer ? weight / 2 + 1 :
                                               1);
          }
      return rank;
    }

    /** Empty if no array is suited. */
    std::string
    name_of_ids(const VtkGrid &grid, RawMesh &mesh)
    {
      std::string name;
      int         best = 0, n_best = 0;
      for (const VtkGrid::Array &array : grid.arrays)
        if (const int rank = rank_as_ids(array); rank > best)
          std::tie(name, best, n_best) = std::tuple(array.name, rank, 1);
        else if (rank == best)
          ++n_best;
      if (best > 0 && n_best > 1)
        mesh.notes.push_back("Of several cell fields that could give the "
                             "groups, the first was taken: " +
                             quote(name) + ".");
      return name;
    }

    /** Returns each cell's element, or invalid_index for an empty one. */
    std::vector<unsigned int>
    add_cells(const VtkGrid           &grid,
              const Span<unsigned int> points,
              RawMesh                 &mesh)
    {
      std::vector<unsigned int> elements(grid.types.size(), invalid_index),
        nodes;
      for (std::size_t e = 0; e < elements.size(); ++e)
        {
          const std::size_t end   = index_below(grid.offsets[e + 1],
                                              grid.connectivity.size() + 1),
                            first = index_below(grid.offsets[e], end + 1),
                            code  = index_below(grid.types[e], 1000);
          if (code == empty_cell)
            continue;
          const ElementType *type = type_of(code, end - first, grid.from_gmsh);
          if (type == nullptr)
            throw InputError(concat("Cell ",
                                    e,
                                    " has VTK type ",
                                    code,
                                    " with ",
                                    end - first,
                                    " nodes, which is not supported."));

          nodes.clear();
          for (std::size_t i = first; i < end; ++i)
            nodes.push_back(
              points[index_below(grid.connectivity[i], points.size())]);
          if (code == pixel || code == voxel)
            for (unsigned int i = 0; i < type->n_corners(); i += 4)
              std::swap(nodes[i + 2], nodes[i + 3]);
          elements[e] = mesh.add_element(
            type, static_cast<long long>(mesh.elements.size()), nodes);
        }
      return elements;
    }

    void
    add_sets(const VtkGrid           &grid,
             const Span<double>       ids,
             const Span<unsigned int> elements,
             RawMesh                 &mesh)
    {
      // -1 means no group. But unless Gmsh saves all elements, and so all
      // points, it writes only those in groups.
      bool all_in_groups = grid.from_gmsh;
      for (std::size_t e = 0; e < ids.size(); ++e)
        if (ids[e] == -1 && grid.types[e] == 1)
          all_in_groups = false;

      for (std::size_t e = 0; e < ids.size(); ++e)
        if (elements[e] != invalid_index && (ids[e] != -1 || all_in_groups))
          mesh
            .numbered_set(mesh.elements[elements[e]].type->dimension,
                          static_cast<long long>(
                            grid.from_gmsh ? std::abs(ids[e]) : ids[e]))
            .elements.push_back(elements[e]);
    }

    void
    add_field(const VtkGrid::Array    &array,
              const Span<unsigned int> items,
              RawMesh                 &mesh)
    {
      for (std::size_t k = 0; k < array.components; ++k)
        {
          RawMesh::Field &field =
            mesh.field(array.name, array.on_cells, k, array.components);
          for (std::size_t i = 0; i < items.size(); ++i)
            if (items[i] != invalid_index)
              field.set(items[i], array.values[i * array.components + k]);
        }
    }

    /** Some writers give each cell points of its own. */
    bool
    shares_no_point(const VtkGrid &grid)
    {
      std::vector<bool> used(grid.points.size() / 3);
      for (const double point : grid.connectivity)
        if (const std::size_t i = index_below(point, used.size()); used[i])
          return false;
        else
          used[i] = true;
      return grid.types.size() > 1;
    }
  } // namespace


  std::size_t
  index_below(const double value, const std::size_t end)
  {
    if (!(value >= 0 && value < static_cast<double>(end) &&
          value == std::floor(value)))
      throw InputError(concat(
        "The cells hold the number ", value, ", which is out of range."));
    return static_cast<std::size_t>(value);
  }


  std::string
  not_unstructured(const std::string &kind)
  {
    return "The data set is a " + quote(kind) +
           ", but Lamella reads one file with an unstructured grid. In "
           "ParaView, apply Append Datasets and save that as .vtu.";
  }


  RawMesh
  to_raw_mesh(const std::vector<VtkGrid> &pieces, const bool with_fields)
  {
    RawMesh           mesh;
    const std::string ids = name_of_ids(pieces[0], mesh);

    // Pieces cannot share points, so there equal ones must be meant as one.
    const bool merge = pieces.size() > 1 || shares_no_point(pieces[0]);
    std::map<std::array<double, 3>, unsigned int> known;
    std::size_t                                   n_points = 0;
    for (const VtkGrid &grid : pieces)
      {
        std::vector<unsigned int> nodes;
        for (std::size_t i = 0; i < grid.points.size(); i += 3, ++n_points)
          {
            const Point x(
              grid.points[i], grid.points[i + 1], grid.points[i + 2]);
            nodes.push_back(
              merge && std::isfinite(norm(x)) ?
                known.try_emplace(x, mesh.nodes.size()).first->second :
                mesh.nodes.size());
            if (nodes.back() == mesh.nodes.size())
              mesh.nodes.push_back(x);
          }

        const std::vector<unsigned int> elements = add_cells(grid, nodes, mesh);
        for (const VtkGrid::Array &array : grid.arrays)
          {
            const Span<unsigned int> items = array.on_cells ? elements : nodes;
            if (array.values.size() != items.size() * array.components)
              throw InputError("The array " + quote(array.name) +
                               " does not have a value for each " +
                               (array.on_cells ? "cell." : "point."));
            if (array.name == ids && rank_as_ids(array) > 0)
              add_sets(grid, array.values, elements, mesh);
            if (with_fields && items.size() > 0)
              add_field(array, items, mesh);
          }
      }
    if (n_points > mesh.nodes.size())
      mesh.notes.push_back(concat("The file's ",
                                  pieces.size() > 1 ? "pieces" : "cells",
                                  " share no points, so those at equal places "
                                  "were merged: ",
                                  n_points,
                                  " into ",
                                  mesh.nodes.size(),
                                  "."));
    return mesh;
  }
} // namespace Lamella::internal
