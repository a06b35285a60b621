#include <lamella/base/parallel.h>
#include <lamella/base/sort_unique.h>
#include <lamella/coarse/aggregates.h>
#include <lamella/coarse/part_level.h>
#include <lamella/coarse/polynomial_space.h>
#include <lamella/linear_algebra/sparse_columns.h>

namespace Lamella::internal
{
  namespace
  {
    /** The pivot of a pressure that no coarse displacement controls, relative
     * to its natural size. */
    constexpr double least_mass = 1e-10;

    /** The functions of all parts. */
    class Functions : public Polynomials
    {
    public:
      Functions(const CellSystem &fine, const Aggregates &aggregates)
        : Polynomials(fine.dimension, has_pressure(fine), 2)
        , fine(fine)
        , aggregates(aggregates)
      {}

      /** The parts whose functions live on a cell of part @p own, ascending. */
      std::vector<unsigned int>
      parts_on(const unsigned int cell, const unsigned int own) const
      {
        std::vector<unsigned int> parts = {own};
        for (const unsigned int v : fine.element_of(cell).vertices)
          parts.push_back(part_at(cell, v));
        sort_unique(parts);
        return parts;
      }

      GlobalIndex
      number(const unsigned int part) const
      {
        return aggregates.parts[part].number;
      }

      /** A part's partition of unity at a node of a cell. */
      double
      weight(const unsigned int part,
             const unsigned int cell,
             const unsigned int node) const
      {
        const Element &element = fine.element_of(cell);
        double         sum     = 0;
        for (unsigned int v = 0; v < element.vertices.size(); ++v)
          if (part_at(cell, element.vertices[v]) == part)
            sum += element.vertex_functions(node, v);
        return sum > 1e-12 ? sum : 0;
      }

      /** Where a part has a node, which on a periodic side has two places. */
      Point
      place_in(const unsigned int part, const unsigned int node) const
      {
        return position_of(fine, node, aggregates.parts[part].center);
      }

      /** The monomials of a part at a point, times a factor. */
      std::array<double, 10>
      monomials(const unsigned int part,
                const Point       &place,
                const double       factor) const
      {
        return at(aggregates.parts[part].local(place), factor);
      }

      /** The pressures of a part in a cell, where each is constant. */
      std::array<double, 10>
      pressures(const unsigned int part, const unsigned int cell) const
      {
        const std::vector<unsigned int> &vertices =
          fine.element_of(cell).vertices;
        Point center;
        for (const unsigned int v : vertices)
          center += place_in(part, fine.node(cell, v)) * (1. / vertices.size());
        return monomials(part, center, 1 / fine.cells[cell].pressure_unit);
      }

      /** A part's functions in the free unknowns of a cell. */
      void
      on_cell(const unsigned int part,
              const unsigned int cell,
              const unsigned int own,
              SparseColumns     &P) const
      {
        struct Row
        {
          unsigned int  place;
          double        factor;
          const double *values;
        };
        const Element &element = fine.element_of(cell);
        thread_local std::vector<std::array<double, 10>> values;
        thread_local std::array<std::vector<Row>, 3>     rows;
        values.resize(element.n_nodes);
        for (std::vector<Row> &list : rows)
          list.clear();
        for (unsigned int i = 0; i < element.n_nodes; ++i)
          if (const double w = weight(part, cell, i); w > 0)
            {
              const unsigned int node = fine.node(cell, i);
              values[i] = monomials(part, place_in(part, node), w);
              for (unsigned int c = 0; c < d; ++c)
                for (unsigned int k = 0; k < d && fine.fixed[node + c] == 0;
                     ++k)
                  if (const double cosine = fine.direction(node, c, k);
                      cosine != 0)
                    rows[k].push_back({i * d + c, cosine, values[i].data()});
            }

        P.rows.starts = {0};
        P.rows.values.clear();
        P.values.clear();
        for (unsigned int j = 0; j < n_monomials; ++j)
          for (unsigned int k = 0; k < d; ++k)
            {
              for (const Row &row : rows[k])
                P.add(row.place, row.factor * row.values[j]);
              P.end_column();
            }
        const auto constants = pressures(part, cell);
        for (unsigned int j = 0; j < n_pressures; ++j)
          {
            for (unsigned int i = 0; i < element.n_pressures() && part == own;
                 ++i)
              P.add(element.n_nodes * d + i,
                    constants[j] * element.constant()[i]);
            P.end_column();
          }
      }

      const CellSystem &fine;
      const Aggregates &aggregates;

    private:
      unsigned int
      part_at(const unsigned int cell, const unsigned int vertex) const
      {
        return aggregates.part_of_vertex[fine.slot(fine.node(cell, vertex))];
      }
    };

    /** The blocks of P^T K P from the cells of one part. */
    void
    multiply(const Functions   &functions,
             const unsigned int own,
             PartBlocks        &blocks)
    {
      const CellSystem                       &fine = functions.fine;
      thread_local std::vector<SparseColumns> P;
      thread_local DenseMatrix                KP, PK;
      blocks.clear();
      for (const unsigned int c : functions.aggregates.cells[own])
        {
          const std::vector<unsigned int> parts = functions.parts_on(c, own);
          const CellMatrix               &K     = fine.matrix_of(c);
          P.resize(std::max(P.size(), parts.size()));
          for (unsigned int a = 0; a < parts.size(); ++a)
            {
              functions.on_cell(parts[a], c, own, P[a]);
              KP.reinit(K.entries.rows(), functions.size);
              P[a].add_product(K.entries, KP);
              PK.reinit(KP.columns(), KP.rows());
              for (unsigned int j = 0; j < KP.rows(); ++j)
                for (unsigned int i = 0; i < KP.columns(); ++i)
                  PK(i, j) = fine.cells[c].scale * KP(j, i);

              for (unsigned int b = 0; b <= a; ++b)
                P[b].add_product(PK,
                                 blocks
                                   .try_emplace({functions.number(parts[a]),
                                                 functions.number(parts[b])},
                                                functions.size,
                                                functions.size)
                                   .first->second);
            }

          DenseMatrix &block =
            blocks[{functions.number(own), functions.number(own)}];
          for (unsigned int i = functions.n_displacements; i < functions.size;
               ++i)
            block(i, i) -= least_mass * fine.cells[c].scale *
                           K.schur_estimate(0) /
                           std::pow(fine.cells[c].pressure_unit, 2);
        }
    }

    PartBlocks
    galerkin_blocks(const Functions &functions)
    {
      PartBlocks all;
      map_in_order<PartBlocks>(
        functions.aggregates.cells.size(),
        [&](const std::size_t part, PartBlocks &blocks) {
          multiply(functions, part, blocks);
        },
        [&](std::size_t /*part*/, PartBlocks &blocks) {
          add_blocks(std::move(blocks), all);
        },
        2);
      return all;
    }

    /** The rows of some of a part's functions. */
    struct Samples
    {
      void
      add(const unsigned int row, const std::array<double, 10> &monomials)
      {
        rows.push_back(row);
        values.push_back(monomials);
      }

      /** Add a block for each of @p n_components, whose columns start at @p
       * first. */
      void
      add_blocks(const unsigned int n_functions,
                 const unsigned int n_components,
                 const GlobalIndex  first,
                 Prolongation      &P)
      {
        if (rows.empty())
          return;
        DenseMatrix &matrix = P.matrices.emplace_back(rows.size(), n_functions);
        std::vector<GlobalIndex> columns(n_functions);
        for (unsigned int j = 0; j < n_functions; ++j)
          for (unsigned int i = 0; i < rows.size(); ++i)
            matrix(i, j) = values[i][j];
        for (unsigned int k = 0; k < n_components; ++k)
          {
            for (unsigned int j = 0; j < n_functions; ++j)
              columns[j] = first + j * n_components + k;
            P.add_block(P.matrices.size() - 1, rows, columns);
            for (unsigned int &row : rows)
              ++row;
          }
      }

      std::vector<unsigned int>           rows;
      std::vector<std::array<double, 10>> values;
    };

    Prolongation
    prolongation(const Functions &functions)
    {
      const CellSystem &fine       = functions.fine;
      const Aggregates &aggregates = functions.aggregates;

      // The weights first count the ranks that have a row.
      Prolongation P;
      P.cartesian = true;
      P.weights.resize(fine.layout.n_local());
      std::vector<Samples> displacements(aggregates.parts.size()),
        pressures(aggregates.parts.size());
      for (unsigned int own = 0; own < aggregates.cells.size(); ++own)
        for (const unsigned int c : aggregates.cells[own])
          {
            const std::vector<unsigned int> parts = functions.parts_on(c, own);
            const Element                  &element = fine.element_of(c);
            for (unsigned int i = 0; i < element.n_nodes; ++i)
              if (const unsigned int node = fine.node(c, i);
                  P.weights[node] == 0)
                {
                  std::fill_n(&P.weights[node], functions.d, 1);
                  for (const unsigned int part : parts)
                    if (const double weight = functions.weight(part, c, i);
                        weight > 0)
                      displacements[part].add(
                        node,
                        functions.monomials(
                          part, functions.place_in(part, node), weight));
                }
            for (unsigned int i = 0; i < element.n_pressures(); ++i)
              if (element.constant()[i] != 0)
                {
                  P.weights[fine.pressures(c)[i]] = 1 / element.constant()[i];
                  pressures[own].add(fine.pressures(c)[i],
                                     functions.pressures(own, c));
                }
          }

      for (unsigned int p = 0; p < aggregates.parts.size(); ++p)
        {
          const GlobalIndex first = aggregates.parts[p].number * functions.size;
          displacements[p].add_blocks(
            functions.n_monomials, functions.d, first, P);
          pressures[p].add_blocks(
            functions.n_pressures, 1, first + functions.n_displacements, P);
          displacements[p] = pressures[p] = {};
        }

      P.invert_weights(fine);
      return P;
    }
  } // namespace


  CoarseLevel
  PolynomialSpace::build(CellSystem &fine) const
  {
    const Aggregates aggregates(fine, part_size);
    const Functions  functions(fine, aggregates);
    return {level_of_parts(fine,
                           {aggregates.parts.data(), aggregates.cells.size()},
                           functions,
                           galerkin_blocks(functions)),
            prolongation(functions)};
  }
} // namespace Lamella::internal
