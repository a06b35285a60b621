#include <lamella/base/exceptions.h>
#include <lamella/formats/vtk_groups.h>

#include <set>

namespace Lamella::internal
{
  namespace
  {
    constexpr std::size_t empty_cell = 0, polygon = 7, pixel = 8, voxel = 11;

    const std::map<Shape, std::set<std::size_t>> cell_types = {
      {Shape::point, {1, 2}},
      {Shape::line, {3, 21}},
      {Shape::triangle, {5, 6, 22, 34}},
      {Shape::quadrilateral, {pixel, 9, 23, 28}},
      {Shape::tetrahedron, {10, 24}},
      {Shape::pyramid, {14, 27, 37}},
      {Shape::wedge, {13, 26, 32}},
      {Shape::hexahedron, {voxel, 12, 25, 29}}};

    const std::map<std::size_t, Shape> lagrange_types = {
      {35, Shape::line},
      {68, Shape::line},
      {69, Shape::triangle},
      {70, Shape::quadrilateral},
      {71, Shape::tetrahedron},
      {72, Shape::hexahedron},
      {73, Shape::wedge}};

    /** These types and counts have bubble nodes after those that are used. */
    const std::map<std::pair<std::size_t, std::size_t>, std::size_t>
      without_bubbles = {{{34, 7}, 6},
                         {{37, 19}, 14},
                         {{69, 7}, 6},
                         {{71, 15}, 10},
                         {{73, 21}, 15}};

    const ElementType *
    type_of(const VtkGrid &grid, const std::size_t code, std::size_t n_nodes)
    {
      if (without_bubbles.count({code, n_nodes}) > 0)
        n_nodes = without_bubbles.at({code, n_nodes});

      // Gmsh leaves the nodes of a pyramid in its own order.
      if (grid.from_gmsh && cell_types.at(Shape::pyramid).count(code) > 0)
        return ElementType::find(Shape::pyramid, n_nodes, NodeOrder::gmsh);

      if (code == polygon)
        return n_nodes == 3 || n_nodes == 4 ? ElementType::flat(n_nodes) :
                                              nullptr;
      if (const auto shape = lagrange_types.find(code);
          shape != lagrange_types.end())
        {
          const ElementType *type = ElementType::of_vtk_lagrange(
            shape->second, n_nodes, grid.before_vtk_9);
          return type != nullptr || shape->second == Shape::hexahedron ?
                   type :
                   ElementType::find(shape->second, n_nodes, NodeOrder::vtk);
        }
      for (const auto &[shape, codes] : cell_types)
        if (codes.count(code) > 0 && (code != 6 || n_nodes == 3))
          return ElementType::find(shape, n_nodes, NodeOrder::vtk);
      return nullptr;
    }

    /** Whether a Lagrange cell has the same order in all directions, as its
     * @p type does. */
    bool
    has_one_order(const VtkGrid     &grid,
                  const std::size_t  cell,
                  const ElementType &type)
    {
      const VtkGrid::Array *orders = grid.find("HigherOrderDegrees", true);
      if (orders == nullptr || orders->components != 3 || type.is_simplex() ||
          type.order == 1)
        return true;
      const double *own = &orders->values[3 * cell];
      return std::all_of(own, own + type.dimension, [&](const double order) {
        return order == own[0];
      });
    }

    /** Whether a cell is a copy of another piece's, or is hidden. */
    bool
    is_ghost(const VtkGrid           &grid,
             const std::size_t        cell,
             const Span<unsigned int> points)
    {
      constexpr std::size_t copied = 1, refined = 8, hidden = 32,
                            hidden_point = 2;
      const auto has                     = [](const VtkGrid::Array *flags,
                          const std::size_t     i,
                          const std::size_t     bits) {
        return flags != nullptr && flags->components == 1 &&
               (index_below(flags->values[i], 256) & bits) != 0;
      };
      const VtkGrid::Array *of_points = grid.find("vtkGhostType", false);
      return has(grid.find("vtkGhostType", true),
                 cell,
                 copied | refined | hidden) ||
             has(grid.find("vtkGhostLevels", true), cell, 255) ||
             std::any_of(points.begin(), points.end(), [&](const auto point) {
               return has(of_points, point, hidden_point);
             });
    }

    /** Where the cells and points of a piece went. */
    struct Placement
    {
      /** For each cell its element, or invalid_index. */
      std::vector<unsigned int> elements;

      /** For each node of each of those elements, its point. */
      std::vector<unsigned int> points;

      std::size_t n_ghosts = 0;
    };

    Placement
    add_cells(const VtkGrid           &grid,
              const Span<unsigned int> node_of_point,
              RawMesh                 &mesh)
    {
      Placement placed{std::vector(grid.types.size(), invalid_index), {}};
      std::vector<unsigned int> nodes;
      for (std::size_t c = 0; c < grid.types.size(); ++c)
        {
          std::vector<unsigned int> points = grid.points_of(c);
          const std::size_t         code   = index_below(grid.types[c], 1000);
          if (code == empty_cell)
            continue;
          if (is_ghost(grid, c, points))
            {
              ++placed.n_ghosts;
              continue;
            }
          const ElementType *type = type_of(grid, code, points.size());
          if (type == nullptr || !has_one_order(grid, c, *type))
            throw InputError(
              concat("Cell ",
                     c,
                     " has VTK type ",
                     code,
                     " with ",
                     points.size(),
                     " nodes",
                     type != nullptr ? " and several orders" : "",
                     ", which is not supported."));

          if (code == pixel || code == voxel)
            for (unsigned int i = 0; i < type->n_corners(); i += 4)
              std::swap(points[i + 2], points[i + 3]);
          nodes.resize(type->n_nodes());
          for (unsigned int i = 0; i < nodes.size(); ++i)
            nodes[i] = node_of_point[points[i]];
          const unsigned int e = mesh.add_element(
            type, static_cast<long long>(mesh.elements.size()), nodes);
          placed.elements[c] = e;

          // A collapsed cell has other nodes than it was given.
          const Span<unsigned int> kept = mesh.element_nodes[e];
          for (unsigned int i = 0; i < kept.size(); ++i)
            placed.points.push_back(
              points[kept[i] == nodes[i] ?
                       i :
                       std::find(nodes.begin(), nodes.end(), kept[i]) -
                         nodes.begin()]);
        }
      return placed;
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

    /** Merged points may have different values, so each element keeps its own.
     * The piece's elements must be the last of the mesh. */
    void
    add_field(const VtkGrid::Array &array,
              const Placement      &placed,
              RawMesh              &mesh)
    {
      const std::size_t first =
        mesh.element_nodes.values.size() - placed.points.size();
      for (std::size_t k = 0; k < array.components; ++k)
        {
          RawMesh::Field &field =
            mesh.field(array.name, array.on_cells, k, array.components);
          const auto value = [&](const std::size_t i) {
            return array.values[i * array.components + k];
          };
          field.is_discontinuous = !array.on_cells;
          if (array.on_cells)
            {
              for (std::size_t c = 0; c < placed.elements.size(); ++c)
                if (placed.elements[c] != invalid_index)
                  field.set(placed.elements[c], value(c));
            }
          else
            for (std::size_t i = 0; i < placed.points.size(); ++i)
              field.set(first + i, value(placed.points[i]));
        }
    }

    void
    check_lengths(const VtkGrid &grid)
    {
      for (const VtkGrid::Array &array : grid.arrays)
        if (array.values.size() !=
            (array.on_cells ? grid.types.size() : grid.points.size() / 3) *
              array.components)
          throw InputError("The array " + quote(array.name) +
                           " does not have a value for each " +
                           (array.on_cells ? "cell." : "point."));
    }
  } // namespace


  const VtkGrid::Array *
  VtkGrid::find(const std::string &name, const bool on_cells) const
  {
    for (const Array &array : arrays)
      if (array.on_cells == on_cells && array.name == name)
        return &array;
    return nullptr;
  }


  std::vector<unsigned int>
  VtkGrid::points_of(const std::size_t cell) const
  {
    const std::size_t end =
                        index_below(offsets[cell + 1], connectivity.size() + 1),
                      first = index_below(offsets[cell], end + 1);
    std::vector<unsigned int> list(end - first);
    for (std::size_t i = first; i < end; ++i)
      list[i - first] = index_below(connectivity[i], points.size() / 3);
    return list;
  }


  bool
  shapes_the_mesh(const std::string &name)
  {
    return name == "displacement" || name == "vtkGhostType" ||
           is_named_like_ids(name);
  }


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
           ", but Lamella reads an unstructured grid. " +
           (kind == "Collection" ?
              "Name one of the files that it lists." :
              "In ParaView, apply Append Datasets and save that as .vtu.");
  }


  RawMesh
  to_raw_mesh(const std::vector<VtkGrid> &pieces, const bool with_fields)
  {
    std::for_each(pieces.begin(), pieces.end(), check_lengths);
    RawMesh                         mesh;
    const auto                      ids   = group_ids(pieces, mesh.notes);
    const std::vector<unsigned int> nodes = merge_points(pieces, mesh.notes);

    std::size_t n_ghosts = 0;
    for (std::size_t p = 0; p < pieces.size(); ++p)
      {
        const VtkGrid    &grid  = pieces[p];
        const std::size_t first = mesh.nodes.size();
        for (std::size_t i = 0; i < grid.points.size(); i += 3)
          mesh.nodes.emplace_back(
            grid.points[i], grid.points[i + 1], grid.points[i + 2]);
        const Placement placed = add_cells(
          grid, {nodes.data() + first, mesh.nodes.size() - first}, mesh);
        n_ghosts += placed.n_ghosts;
        if (!ids.empty())
          add_sets(grid, ids[p], placed.elements, mesh);
        for (const VtkGrid::Array &array : grid.arrays)
          if (with_fields && !array.values.empty())
            add_field(array, placed, mesh);
      }
    if (n_ghosts > 0)
      mesh.notes.push_back(concat(
        "Cells that the file marks as ghosts or as hidden are left out: ",
        n_ghosts,
        "."));
    return mesh;
  }
} // namespace Lamella::internal
