// Which of the points of a VTK file are one node.

#include <lamella/formats/vtk_grid.h>
#include <lamella/mesh/near_points.h>

namespace Lamella::internal
{
  namespace
  {
    /** Each cell computes its own points, so equal ones differ by rounding.
     * This is a share of the shortest edge. */
    constexpr double same_place = 1e-4;

    /** A share of the greatest displacement, above the rounding of floats. */
    constexpr double same_displacement = 1e-6;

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

    /** A result of Lamella doubles points so that its fields can jump, on the
     * faces of all cells or between materials. */
    bool
    is_result(const VtkGrid &grid)
    {
      const VtkGrid::Array *u = grid.find("displacement", false);
      return u != nullptr && u->components == 3 &&
             grid.find("material", false) != nullptr;
    }

    void
    append_vectors(const std::vector<double> &values, std::vector<Point> &list)
    {
      for (std::size_t i = 0; i < values.size(); i += 3)
        list.emplace_back(values[i], values[i + 1], values[i + 2]);
    }

    double
    greatest_norm(const std::vector<Point> &list)
    {
      double greatest = 0;
      for (const Point &x : list)
        if (std::isfinite(norm(x)))
          greatest = std::max(greatest, norm(x));
      return greatest;
    }

    /** The least distance of two corners of a cell, unless it is collapsed. */
    double
    shortest_edge(const std::vector<VtkGrid> &pieces,
                  const std::vector<Point>   &x)
    {
      constexpr std::size_t most_corners = 8;
      const double          size = greatest_norm(x), rounding = 1e-13 * size;
      double                shortest = size;
      std::size_t           first    = 0;
      for (const VtkGrid &grid : pieces)
        {
          for (std::size_t c = 0; c < grid.types.size(); ++c)
            {
              const std::vector<unsigned int> own = grid.points_of(c);
              for (std::size_t a = 0; a < std::min(own.size(), most_corners);
                   ++a)
                for (std::size_t b = 0; b < a; ++b)
                  if (const double length =
                        norm(x[first + own[a]] - x[first + own[b]]);
                      length > rounding)
                    shortest = std::min(shortest, length);
            }
          first += grid.points.size() / 3;
        }
      return shortest;
    }
  } // namespace


  std::vector<unsigned int>
  merge_points(const std::vector<VtkGrid> &pieces,
               std::vector<std::string>   &notes)
  {
    const bool are_results =
      std::all_of(pieces.begin(), pieces.end(), is_result);
    std::vector<Point> x, u;
    for (const VtkGrid &grid : pieces)
      {
        append_vectors(grid.points, x);
        if (are_results)
          append_vectors(grid.find("displacement", false)->values, u);
      }

    // Elsewhere, two points at one place are a crack. In a result, the sides of
    // a crack are told by their moving apart.
    Components nodes(x.size());
    if (are_results || pieces.size() > 1 || shares_no_point(pieces[0]))
      connect_near(
        x,
        same_place * shortest_edge(pieces, x),
        [&, gap = same_displacement * greatest_norm(u)](const unsigned int a,
                                                        const unsigned int b) {
          return !are_results || !(norm(u[a] - u[b]) > gap);
        },
        nodes);

    std::vector<unsigned int> first(x.size());
    std::size_t               n_nodes = 0;
    for (unsigned int i = 0; i < first.size(); ++i)
      {
        first[i] = nodes.root(i);
        n_nodes += first[i] == i ? 1 : 0;
      }
    if (n_nodes < x.size())
      notes.push_back(concat(
        are_results ?
          "The file is a result, so points at equal places that moved alike" :
        pieces.size() > 1 ?
          "The file's pieces share no points, so those at equal places" :
          "The file's cells share no points, so those at equal places",
        " were merged: ",
        x.size(),
        " into ",
        n_nodes,
        ". This closes any crack between them."));
    return first;
  }
} // namespace Lamella::internal
