#include <lamella/base/text.h>
#include <lamella/mesh/element_types.h>

#include <bitset>
#include <map>
#include <tuple>

namespace Lamella::internal
{
  namespace
  {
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
      {Shape::wedge, "000 100 200 010 110 210"},
      {Shape::hexahedron, "000 100 110 010 001 101 111 011"}};

    /** The further nodes of each shape by the corners round them: edges, and
     * then the rest. */
    using NodeTable = std::map<Shape, std::pair<std::string, std::string>>;

    const NodeTable gmsh_nodes = {
      {Shape::line, {"01", ""}},
      {Shape::triangle, {"01 12 02", ""}},
      {Shape::quadrilateral, {"01 12 23 03", "0123"}},
      {Shape::tetrahedron, {"01 12 02 03 23 13", ""}},
      {Shape::wedge, {"01 02 03 12 14 25 34 35 45", "0134 0235 1245"}},
      {Shape::hexahedron,
       {"01 03 04 12 15 23 26 37 45 47 56 67",
        "0123 0145 0347 1256 2367 4567 01234567"}}};

    const NodeTable vtk_differences = {
      {Shape::tetrahedron, {"01 12 02 03 13 23", ""}},
      {Shape::wedge, {"01 12 02 34 45 35 03 14 25", "0134 1245 0235"}},
      {Shape::hexahedron,
       {"01 12 23 03 45 56 67 47 04 15 26 37",
        "0347 1256 0145 2367 0123 4567 01234567"}}};
  } // namespace


  const ElementType *
  ElementType::find(const Shape        shape,
                    const unsigned int n_nodes,
                    const NodeOrder    order)
  {
    static const auto types = []() {
      std::map<std::tuple<Shape, unsigned int, NodeOrder>, ElementType> all;
      for (const auto &entry : corner_tables)
        for (const NodeOrder format : {NodeOrder::gmsh, NodeOrder::vtk})
          {
            const NodeTable &table =
              format == NodeOrder::vtk &&
                  vtk_differences.count(entry.first) > 0 ?
                vtk_differences :
                gmsh_nodes;
            const auto [edges, rest] = table.count(entry.first) > 0 ?
                                         table.at(entry.first) :
                                         NodeTable::mapped_type();
            for (const std::string &nodes :
                 {std::string(), edges, trim(concat(edges, " ", rest))})
              {
                const ElementType type(entry.first, nodes);
                all.emplace(std::tuple(entry.first, type.n_nodes(), format),
                            type);
              }
          }
      return all;
    }();
    const auto type = types.find({shape, n_nodes, order});
    return type == types.end() ? nullptr : &type->second;
  }


  ElementType::ElementType(const Shape shape, const std::string &extra)
    : shape(shape)
  {
    for (const std::string &digits : split(corner_tables.at(shape), ' '))
      {
        std::array<unsigned int, 3> &corner = corners.emplace_back();
        for (unsigned int f = 0; f < 3; ++f)
          corner[f] = digits[f] - '0';
      }
    for (const unsigned int span : spans((1U << n_corners()) - 1))
      dimension += n_bits(span) - 1;
    for (const std::string &digits : split(extra, ' '))
      {
        CornerSet &set = extra_nodes.emplace_back();
        for (const char digit : digits)
          set |= 1U << (digit - '0');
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


  ElementType::Reference
  ElementType::centre(const CornerSet set) const
  {
    Reference  x    = {};
    const auto span = spans(set);
    for (unsigned int f = 0; f < 3; ++f)
      for (unsigned int i = 0; i < 4; ++i)
        x[f][i] = static_cast<double>(span[f] >> i & 1) / n_bits(span[f]);
    return x;
  }


  double
  ElementType::bubble(const CornerSet set, const Reference &x) const
  {
    double     value = 1;
    const auto span  = spans(set);
    for (unsigned int f = 0; f < 3; ++f)
      for (unsigned int i = 0; i < 4; ++i)
        if ((span[f] >> i & 1) != 0)
          value *= n_bits(span[f]) * x[f][i];
    return value;
  }


  DenseMatrix
  ElementType::shape_values(const Span<CornerSet> centres,
                            const DenseMatrix    &weights) const
  {
    std::vector<CornerSet> sets;
    for (unsigned int c = 0; c < n_corners(); ++c)
      sets.push_back(1U << c);
    sets.insert(sets.end(), extra_nodes.begin(), extra_nodes.end());

    DenseMatrix values(weights.rows(), n_nodes());
    for (unsigned int q = 0; q < weights.rows(); ++q)
      {
        Reference x = {};
        for (unsigned int v = 0; v < centres.size(); ++v)
          {
            const Reference part = centre(centres[v]);
            for (unsigned int i = 0; i < 12; ++i)
              x[i / 4][i % 4] += weights(q, v) * part[i / 4][i % 4];
          }

        // A node's function is its bubble, less what that is at the later
        // nodes.
        for (unsigned int i = n_nodes(); i-- > 0;)
          {
            values(q, i) = bubble(sets[i], x);
            for (unsigned int j = i + 1; j < n_nodes(); ++j)
              values(q, i) -= bubble(sets[i], centre(sets[j])) * values(q, j);
          }
      }
    return values;
  }
} // namespace Lamella::internal
