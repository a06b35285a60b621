#include <lamella/base/sort_unique.h>
#include <lamella/coarse/block_interpolation.h>

namespace Lamella::internal
{
  namespace
  {
    /** The nodes of @p n cells in a row, in the coordinate of their parent. */
    std::vector<double>
    repeated(const std::vector<double> &points, const unsigned int n)
    {
      std::vector<double> line = {0};
      for (unsigned int cell = 0; cell < n; ++cell)
        for (unsigned int i = 1; i < points.size(); ++i)
          line.push_back((cell + points[i]) / n);
      return line;
    }

    /** The places in a box of nodes that are nearest to a node of the parent.
     */
    std::vector<unsigned int>
    nearest_places(const Index3      &extent,
                   const Index3      &node,
                   const unsigned int degree)
    {
      std::vector<unsigned int> places;
      for (unsigned int up = 0; up < 8; ++up)
        {
          Index3 place;
          for (unsigned int k = 0; k < 3; ++k)
            place[k] =
              (node[k] * (extent[k] - 1) + (up >> k & 1) * (degree - 1)) /
              degree;
          places.push_back(index_in(extent, place));
        }
      sort_unique(places);
      return places;
    }
  } // namespace


  BlockInterpolation::BlockInterpolation(const CellSystem &fine,
                                         const Index3     &block,
                                         const Q2Kind      kind)
    : child_element(fine.forest ? *fine.forest->element : *fine.tensor_element)
    , fine(fine)
  {
    const Element     &child = child_element;
    const unsigned int d = fine.dimension, degree = child.points.size() - 1;
    LamellaAssert(kind == Q2Kind::harmonic || !child.hollow_centre);
    const DenseMatrix &polynomials = child.pressure_polynomials;
    const unsigned int n_pressures = std::min(
      polynomials.columns(),
      kind == Q2Kind::linear_pressure || kind == Q2Kind::rediscretized ? d + 1 :
                                                                         1);

    const std::vector<double> points =
      degree == 1 ? child.points : std::vector<double>{0, 0.5, 1};
    Element parent              = Element::tensor_product(d, points);
    parent.pressure_polynomials = leading_polynomials(n_pressures, n_pressures);
    if (kind == Q2Kind::harmonic)
      parent.hollow_centre = parent.n_nodes / 2;
    element = std::make_shared<Element>(std::move(parent));

    Grid grid;
    for (unsigned int k = 0; k < d; ++k)
      extent[k] = grid.emplace_back(repeated(child.points, block[k])).size();
    node_values = tensor_values(points, grid);
    for (unsigned int j = 0; j < element->n_nodes; ++j)
      candidates.push_back(nearest_places(
        extent, position_in(cube(points.size(), d), j), points.size() - 1));

    pressure_values.reinit(volume_of(block) * child.n_pressures(), n_pressures);
    for (unsigned int c = 0; c < volume_of(block); ++c)
      {
        const Index3 offset = position_in(block, c);
        for (unsigned int i = 0; i < child.n_nodes; ++i)
          {
            Index3 place = position_in(cube(degree + 1, d), i);
            for (unsigned int k = 0; k < d; ++k)
              place[k] += offset[k] * degree;
            places.values.push_back(index_in(extent, place));
          }
        places.starts.push_back(places.values.size());

        for (unsigned int i = 0; i < child.n_pressures(); ++i)
          {
            const unsigned int row  = c * child.n_pressures() + i;
            pressure_values(row, 0) = polynomials(i, 0);
            for (unsigned int k = 0; k + 1 < n_pressures; ++k)
              pressure_values(row, k + 1) =
                polynomials(i, k + 1) / block[k] +
                polynomials(i, 0) *
                  linear_pressure((offset[k] + 0.5) / block[k]);
          }
      }
  }


  void
  BlockInterpolation::fine_nodes(const Span<unsigned int> children,
                                 unsigned int            *nodes) const
  {
    for (unsigned int c = 0; c < children.size(); ++c)
      {
        const unsigned int *node = fine.unknowns[children[c]].begin();
        for (const unsigned int place : places[c])
          {
            nodes[place] = *node;
            node += fine.components;
          }
      }

    // A child that has grown to its sibling's size still hangs on it, by a node
    // at the same place.
    if (fine.forest)
      for (unsigned int c = 0; c < children.size(); ++c)
        for (unsigned int i = 0; i < places[c].size(); ++i)
          if (const std::vector<unsigned int> &hanging =
                fine.element_of(children[c]).hanging_nodes;
              std::count(hanging.begin(), hanging.end(), i) == 0)
            nodes[places[c][i]] = fine.node(children[c], i);
  }


  unsigned int
  BlockInterpolation::representative(const Span<unsigned int> nodes,
                                     const unsigned int       coarse_node) const
  {
    // The least global index: neighbors agree on it, however they are oriented.
    const Span<unsigned int> near = candidates[coarse_node];
    return nodes[*std::min_element(
      near.begin(),
      near.end(),
      [&](const unsigned int a, const unsigned int b) {
        return fine.layout.global_index(nodes[a]) <
               fine.layout.global_index(nodes[b]);
      })];
  }


  Point
  BlockInterpolation::place_of(const Span<unsigned int> nodes,
                               const unsigned int       coarse_node) const
  {
    const Span<unsigned int> near = candidates[coarse_node];
    Point                    sum;
    for (const unsigned int i : near)
      sum += fine.point_of(nodes[i]);
    return sum * (1. / static_cast<double>(near.size()));
  }
} // namespace Lamella::internal
