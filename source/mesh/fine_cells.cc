#include <lamella/mesh/fine_cells.h>
#include <lamella/mesh/simplex_subdivision.h>

namespace Lamella::internal
{
  namespace
  {
    /** Numbers points as they are met. Neighbors know one by its integer
     * weights on the coarse vertices. */
    class VertexTable
    {
    public:
      using Weights = std::array<std::uint64_t, 8>;

      VertexTable(const CoarseMesh &mesh, std::vector<Point> &points)
        : mesh(mesh)
        , points(points)
        , at_vertices(mesh.vertices.size(), invalid_index)
      {}

      /** A point inside a hypercube must be asked for only once. */
      unsigned int
      number(const unsigned int cell, const Weights &weights)
      {
        key.clear();
        double sum = 0;
        for (unsigned int v = 0; v < mesh.cells[cell].size(); ++v)
          if (weights[v] > 0)
            {
              key.emplace_back(mesh.cells[cell][v], weights[v]);
              sum += static_cast<double>(weights[v]);
            }
        std::sort(key.begin(), key.end());

        unsigned int  inside = invalid_index;
        unsigned int &result =
          key.size() == (1U << mesh.dimension) ?
            inside :
          key.size() == 1 ?
            at_vertices[key[0].first] :
            shared.try_emplace(key, invalid_index).first->second;
        if (result == invalid_index)
          {
            result   = points.size();
            Point &x = points.emplace_back();
            for (const auto &[vertex, weight] : key)
              x += mesh.vertices[vertex] * (static_cast<double>(weight) / sum);
          }
        return result;
      }

    private:
      using Key = std::vector<std::pair<unsigned int, std::uint64_t>>;

      const CoarseMesh           &mesh;
      std::vector<Point>         &points;
      std::vector<unsigned int>   at_vertices;
      std::map<Key, unsigned int> shared;
      Key                         key;
    };

    void
    cut_hypercube(const unsigned int   cell,
                  const unsigned int   d,
                  const unsigned int   n,
                  VertexTable         &table,
                  Lists<unsigned int> &cells)
    {
      const Index3              grid = cube(n + 1, d), block = cube(n, d);
      std::vector<unsigned int> numbers(volume_of(grid));
      for (unsigned int i = 0; i < numbers.size(); ++i)
        {
          const Index3         position = position_in(grid, i);
          VertexTable::Weights weights  = {};
          for (unsigned int v = 0; v < (1U << d); ++v)
            {
              weights[v] = 1;
              for (unsigned int k = 0; k < d; ++k)
                weights[v] *= (v >> k & 1) != 0 ? position[k] : n - position[k];
            }
          numbers[i] = table.number(cell, weights);
        }
      for (unsigned int i = 0; i < volume_of(block); ++i)
        {
          const Index3 p = position_in(block, i);
          for (unsigned int v = 0; v < (1U << d); ++v)
            cells.values.push_back(numbers[index_in(
              grid, {p[0] + (v & 1), p[1] + (v >> 1 & 1), p[2] + (v >> 2)})]);
          cells.starts.push_back(cells.values.size());
        }
    }
  } // namespace


  FineCells::FineCells(const CoarseMesh                &mesh,
                       const std::vector<unsigned int> &coarse_cells,
                       const unsigned int               n)
  {
    VertexTable                   table(mesh, vertices);
    const std::vector<SubSimplex> parts =
      mesh.simplex ? subdivide_simplex(mesh.dimension, n) :
                     std::vector<SubSimplex>();
    for (const unsigned int c : coarse_cells)
      {
        if (!mesh.simplex)
          cut_hypercube(c, mesh.dimension, n, table, cells);
        for (const SubSimplex &part : parts)
          {
            for (unsigned int v = 0; v <= mesh.dimension; ++v)
              cells.values.push_back(table.number(
                c, {part[v][0], part[v][1], part[v][2], part[v][3]}));
            cells.starts.push_back(cells.values.size());
          }
      }
  }
} // namespace Lamella::internal
