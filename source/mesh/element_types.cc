#include <lamella/mesh/element_types.h>

#include <bitset>
#include <cmath>
#include <map>
#include <numeric>

namespace Lamella::internal
{
  namespace
  {
    /** Less than any barycentric coordinate of a node, unless that is zero. */
    constexpr double negligible = 1e-6;

    /** The vertex of a pyramid's factors that is its apex. */
    constexpr unsigned int apex = 2;

    unsigned int
    n_bits(const unsigned int set)
    {
      return std::bitset<8>(set).count();
    }

    /** The corners of each shape, by their vertices in each factor. */
    const std::map<Shape, std::string> corner_tables = {
      {Shape::point, "000"},
      {Shape::line, "000 100"},
      {Shape::triangle, "000 100 200"},
      {Shape::quadrilateral, "000 100 110 010"},
      {Shape::tetrahedron, "000 100 200 300"},
      {Shape::pyramid, "000 100 110 010 220"},
      {Shape::wedge, "000 100 200 010 110 210"},
      {Shape::hexahedron, "000 100 110 010 001 101 111 011"}};

    ElementType::Mean
    mean_of(const CornerSet set)
    {
      ElementType::Mean mean = {};
      for (unsigned int c = 0; c < mean.size(); ++c)
        mean[c] = static_cast<double>(set >> c & 1) / n_bits(set);
      return mean;
    }

    /** Simplices that join the least corner to those of the opposite sides. */
    std::vector<std::vector<unsigned int>>
    cut_into_simplices(const Shape                      shape,
                       const std::vector<unsigned int> &corners,
                       const Span<unsigned int>         nodes)
    {
      if (corners.size() <= 3 || shape == Shape::tetrahedron)
        return {corners};
      const unsigned int top = *std::min_element(
        corners.begin(), corners.end(), [&](const auto a, const auto b) {
          return nodes[a] < nodes[b];
        });

      std::vector<std::vector<unsigned int>> result;
      for (std::vector<unsigned int> side :
           shape == Shape::quadrilateral ? edges_of(shape) : faces_of(shape))
        {
          for (unsigned int &c : side)
            c = corners[c];
          if (std::count(side.begin(), side.end(), top) == 0)
            for (const std::vector<unsigned int> &base : cut_into_simplices(
                   ElementType::flat(side.size())->shape, side, nodes))
              result.emplace_back(base).push_back(top);
        }
      return result;
    }
  } // namespace


  ElementType::ElementType(const Shape              shape,
                           const unsigned int       order,
                           const std::vector<Mean> &extra_nodes)
    : shape(shape)
    , order(order)
  {
    for (const auto &vertices : corner_lists(corner_tables.at(shape)))
      corners.push_back({vertices[0], vertices[1], vertices[2]});
    for (const unsigned int span : spans((1U << n_corners()) - 1))
      dimension = std::min(dimension + n_bits(span) - 1, 3U);

    for (unsigned int c = 0; c < n_corners(); ++c)
      places.push_back(place_of(mean_of(1U << c)));
    for (const Mean &mean : extra_nodes)
      places.push_back(place_of(mean));
    for (const Reference &x : places)
      {
        CornerSet &set = supports.emplace_back();
        for (unsigned int c = 0; c < n_corners(); ++c)
          if (std::min({x[0][corners[c][0]],
                        x[1][corners[c][1]],
                        x[2][corners[c][2]]}) > negligible)
            set |= 1U << c;
      }
  }


  std::array<unsigned int, 3>
  ElementType::spans(const CornerSet set) const
  {
    std::array<unsigned int, 3> result = {};
    for (unsigned int c = 0; c < n_corners(); ++c)
      if ((set >> c & 1) != 0)
        for (unsigned int f = 0; f < 3; ++f)
          result[f] |= 1U << corners[c][f];
    return result;
  }


  std::vector<std::vector<CornerSet>>
  ElementType::pieces(const bool split) const
  {
    std::vector<std::vector<CornerSet>> result;
    for (unsigned int start = 0; start < (split ? n_corners() : 1); ++start)
      {
        // The edges from this corner are the piece's axes.
        std::vector<unsigned int> ends;
        for (unsigned int c = 0; c < n_corners(); ++c)
          if (const auto s = spans(1U << start | 1U << c);
              n_bits(s[0]) + n_bits(s[1]) + n_bits(s[2]) == 4)
            ends.push_back(c);

        std::vector<CornerSet> &vertices = result.emplace_back();
        for (unsigned int v = 0; v < 1U << dimension; ++v)
          {
            CornerSet chosen = 1U << start;
            for (unsigned int k = 0; k < dimension; ++k)
              chosen |= (v >> k & 1) << ends[k];

            // The piece reaches to the centre of what those edges span, or to
            // its far corner.
            CornerSet set = 0;
            for (unsigned int c = 0; c < n_corners(); ++c)
              if (split ? spans(chosen | 1U << c) == spans(chosen) :
                          spans(1U << start | 1U << c) == spans(chosen))
                set |= 1U << c;
            vertices.push_back(set);
          }
      }
    return result;
  }


  std::vector<std::vector<CornerSet>>
  ElementType::simplices(const Span<unsigned int> nodes, const bool split) const
  {
    static const std::array<std::vector<std::vector<CornerSet>>, 4>
      split_simplex = {ElementType(Shape::point, 1, {}).pieces(true),
                       ElementType(Shape::line, 1, {}).pieces(true),
                       ElementType(Shape::triangle, 1, {}).pieces(true),
                       ElementType(Shape::tetrahedron, 1, {}).pieces(true)};
    std::vector<std::vector<CornerSet>> whole = {{1, 2, 4, 8}};
    whole[0].resize(dimension + 1);

    std::vector<unsigned int> all(n_corners());
    std::iota(all.begin(), all.end(), 0);
    std::vector<std::vector<CornerSet>> result;
    for (const auto &simplex : cut_into_simplices(shape, all, nodes))
      for (const auto &piece : split ? split_simplex[dimension] : whole)
        {
          result.emplace_back(piece.size());
          for (unsigned int v = 0; v < piece.size(); ++v)
            for (unsigned int c = 0; c <= dimension; ++c)
              result.back()[v] |= (piece[v] >> c & 1) << simplex[c];
        }
    return result;
  }


  ElementType::Reference
  ElementType::place_of(const Mean &mean) const
  {
    Reference x = {};
    for (unsigned int c = 0; c < n_corners(); ++c)
      for (unsigned int f = 0; f < 3; ++f)
        x[f][corners[c][f]] += mean[c];
    return x;
  }


  double
  ElementType::bubble(const CornerSet set, const Reference &x) const
  {
    double     value = 1;
    const auto span  = spans(set);
    for (unsigned int f = 0; f < 3; ++f)
      for (unsigned int i = 0; i < 4; ++i)
        if ((span[f] >> i & 1) != 0 &&
            !(shape == Shape::pyramid && f == 1 && i == apex))
          value *= x[f][i];

    // A pyramid's functions are rational, so that they are polynomials of the
    // right degree on all its faces.
    if (shape == Shape::pyramid && span[0] != 1U << apex && value != 0)
      value /= std::pow(x[0][0] + x[0][1], n_bits(set) == 4 ? 2 : 1);
    return value;
  }


  DenseMatrix
  ElementType::straight_places() const
  {
    DenseMatrix values(n_nodes(), n_corners());
    for (unsigned int i = 0; i < n_nodes(); ++i)
      for (unsigned int c = 0; c < n_corners(); ++c)
        values(i, c) = bubble(1U << c, places[i]);
    return values;
  }


  double
  ElementType::hierarchical(const unsigned int node, const Reference &x) const
  {
    const CornerSet set   = supports[node];
    double          value = bubble(set, x) / bubble(set, places[node]);

    // Only an edge can have further nodes.
    for (unsigned int other = n_corners(); other < n_nodes(); ++other)
      if (other != node && supports[other] == set)
        {
          double along = 0, whole = 0;
          for (unsigned int f = 0; f < 3; ++f)
            for (unsigned int i = 0; i < 4; ++i)
              {
                const double way = places[node][f][i] - places[other][f][i];
                along += way * (x[f][i] - places[other][f][i]);
                whole += way * way;
              }
          value *= along / whole;
        }
    return value;
  }


  double
  ElementType::lagrange(const unsigned int node, const Reference &x) const
  {
    double value = 1;
    for (unsigned int f = 0; f < 3; ++f)
      for (unsigned int i = 0; i < 4; ++i)
        for (long k = 0, n = std::lround(order * places[node][f][i]); k < n;
             ++k)
          value *= (order * x[f][i] - static_cast<double>(k)) /
                   static_cast<double>(k + 1);
    return value;
  }


  DenseMatrix
  ElementType::shape_values(const Span<CornerSet> centres,
                            const DenseMatrix    &weights) const
  {
    const bool is_lagrange = order > 2 && n_bits(supports.back()) > 2;
    std::vector<unsigned int> by_size(n_nodes());
    std::iota(by_size.begin(), by_size.end(), 0);
    std::stable_sort(
      by_size.begin(), by_size.end(), [&](const auto a, const auto b) {
        return n_bits(supports[a]) > n_bits(supports[b]);
      });

    DenseMatrix            values(weights.rows(), n_nodes());
    std::vector<Reference> points;
    for (unsigned int q = 0; q < weights.rows(); ++q)
      {
        Mean mean = {};
        for (unsigned int v = 0; v < centres.size(); ++v)
          for (unsigned int c = 0; c < n_corners(); ++c)
            mean[c] +=
              weights(q, v) * (centres[v] >> c & 1) / n_bits(centres[v]);
        points.push_back(place_of(mean));
      }

    // Take from a hierarchical function what it is at the nodes of larger
    // parts.
    for (auto i = by_size.begin(); i != by_size.end(); ++i)
      {
        for (unsigned int q = 0; q < points.size(); ++q)
          values(q, *i) =
            is_lagrange ? lagrange(*i, points[q]) : hierarchical(*i, points[q]);
        for (auto j = by_size.begin(); j != i && !is_lagrange; ++j)
          if (supports[*j] != supports[*i])
            {
              const double there = hierarchical(*i, places[*j]);
              for (unsigned int q = 0; q < points.size(); ++q)
                values(q, *i) -= there * values(q, *j);
            }
      }
    return values;
  }
} // namespace Lamella::internal
