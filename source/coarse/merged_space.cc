#include <lamella/coarse/merged_space.h>
#include <lamella/coarse/part_level.h>

#include <numeric>

namespace Lamella::internal
{
  namespace
  {
    /** The vectors from a part's centre to the points where one of its local
     * coordinates is one. */
    Triad
    semiaxes(const Part &part, const unsigned int dimension)
    {
      Triad axes = part.axes;
      if (dimension == 2)
        axes[2] = unit_vector(2);
      return dual(axes);
    }

    /** The image of a part's centre that is nearest to a point. */
    Point
    center_near(const CellSystem &level, const Part &part, const Point &point)
    {
      const std::array<double, 3> x =
        level.image_near(part.center, point.data());
      return {x[0], x[1], x[2]};
    }

    Part
    merge(const CellSystem &level, const Span<unsigned int> group)
    {
      const std::vector<Part> &parts  = level.parts->parts;
      const unsigned int       d      = level.dimension;
      const double             share  = 1. / static_cast<double>(group.size());
      const Point              origin = parts[group[0]].center;

      Part merged = parts[group[0]];
      merged.mass = 0;
      for (const unsigned int p : group)
        merged.mass += parts[p].mass;
      for (const unsigned int p : group)
        merged.center +=
          (center_near(level, parts[p], origin) - origin) * share;

      DenseMatrix inertia(d, d);
      const auto  add = [&](const Point &x) {
        for (unsigned int i = 0; i < d * d; ++i)
          inertia(i / d, i % d) += share * x[i / d] * x[i % d];
      };
      for (const unsigned int p : group)
        {
          add(center_near(level, parts[p], origin) - merged.center);
          const Triad axes = semiaxes(parts[p], d);
          std::for_each_n(axes.begin(), d, add);
        }
      merged.set_axes(std::move(inertia));
      return merged;
    }

    /** The unknowns of a child (rows) for each of its parent (columns). */
    DenseMatrix
    embedding(const CellSystem  &level,
              const Polynomials &space,
              const Part        &child,
              const Part        &parent)
    {
      // The parent's coordinates are linear functions of the child's: their
      // coefficients of 1, x, y and z.
      const unsigned int d = space.d;
      const Point        shift =
        parent.local(center_near(level, child, parent.center));
      const Triad axes = semiaxes(child, d);
      DenseMatrix T(space.n_monomials, space.n_monomials);
      T(0, 0) = 1;
      for (unsigned int k = 0; k < d; ++k)
        {
          T(0, k + 1) = shift[k];
          for (unsigned int i = 0; i < d; ++i)
            T(i + 1, k + 1) = dot(parent.axes[k], axes[i]);
        }
      for (unsigned int k = 1; k <= d && space.n_monomials > d + 1; ++k)
        for (unsigned int l = 1; l <= k; ++l)
          for (unsigned int i = 0; i <= d; ++i)
            for (unsigned int j = 0; j <= d; ++j)
              T(space.product_of(i, j), space.product_of(k, l)) +=
                T(i, k) * T(j, l);

      DenseMatrix P(space.size, space.size);
      for (unsigned int j = 0; j < space.n_monomials; ++j)
        for (unsigned int i = 0; i < space.n_monomials; ++i)
          {
            for (unsigned int k = 0; k < d; ++k)
              P(i * d + k, j * d + k) = T(i, j);
            if (std::max(i, j) < space.n_pressures)
              P(space.n_displacements + i, space.n_displacements + j) = T(i, j);
          }
      return P;
    }


    /** The merged parts of all ranks. One belongs to the rank of its first
     * child. */
    struct Parents
    {
      Parents(const CellSystem &fine, const unsigned int group_size)
        : of_child(fine.parts->parts.size())
      {
        const Lists<unsigned int> groups = fine.parts->groups(group_size, true);
        const auto                by_rank = sort_into_lists<unsigned int>(
          fine.communicator().size(), [&](const auto &add) {
            for (unsigned int g = 0; g < groups.size(); ++g)
              add(fine.layout.owner(GlobalIndex(groups[g][0]) *
                                    fine.parts->functions.size),
                  g);
          });
        for (const unsigned int g : by_rank.values)
          {
            for (const unsigned int child : groups[g])
              of_child[child] = parts.size();
            parts.push_back(merge(fine, groups[g]));
            parts.back().number = parts.size() - 1;
          }
        const unsigned int rank = fine.communicator().rank();
        owned = {parts.data() + by_rank.starts[rank], by_rank[rank].size()};
      }

      std::vector<Part>         parts;
      Span<Part>                owned;
      std::vector<unsigned int> of_child;
    };

    /** The block of a cell's last part in the columns of its first. */
    DenseMatrix
    block_of(const DenseMatrix &cell, const unsigned int n)
    {
      DenseMatrix block(n, n);
      for (unsigned int j = 0; j < n; ++j)
        std::copy_n(cell.column(j) + cell.rows() - n, n, block.column(j));
      return block;
    }
  } // namespace


  CoarseLevel
  MergedSpace::build(CellSystem &fine) const
  {
    const PartGraph   &graph = *fine.parts;
    const unsigned int n     = graph.functions.size;
    const Polynomials &space = graph.functions;
    const Parents      parents(fine, group_size);
    const auto         embedding_of = [&](const unsigned int child) {
      return embedding(fine,
                       space,
                       graph.parts[child],
                       parents.parts[parents.of_child[child]]);
    };

    PartBlocks blocks;
    for (unsigned int c = 0; c < fine.n_owned_cells; ++c)
      {
        const auto [first, last] = graph.parts_of(fine, c);
        const GlobalIndex row    = parents.of_child[last],
                          column = parents.of_child[first];
        const DenseMatrix share  = transposed_product(
          embedding_of(last),
          product(block_of(fine.matrix_of(c).entries, n), embedding_of(first)));
        DenseMatrix &sum =
          blocks
            .try_emplace({std::max(row, column), std::min(row, column)}, n, n)
            .first->second;
        for (unsigned int j = 0; j < n; ++j)
          for (unsigned int i = 0; i < n; ++i)
            sum(i, j) += (row >= column ? share(i, j) : 0) +
                         (row <= column && first != last ? share(j, i) : 0);
      }

    Prolongation P;
    P.weights.assign(fine.layout.n_owned(), 1);
    fine.zero_fixed(P.weights.data());
    std::vector<unsigned int> rows(n);
    std::vector<GlobalIndex>  columns(n);
    for (unsigned int first = 0; first < fine.layout.n_owned(); first += n)
      {
        const unsigned int child = fine.layout.global_index(first) / n;
        std::iota(rows.begin(), rows.end(), first);
        std::iota(columns.begin(),
                  columns.end(),
                  GlobalIndex(parents.of_child[child]) * n);
        P.add_block(P.matrices.size(), rows, columns);
        P.matrices.push_back(embedding_of(child));
      }
    return {level_of_parts(fine, parents.owned, space, std::move(blocks)),
            std::move(P)};
  }
} // namespace Lamella::internal
