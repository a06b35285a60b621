#include <lamella/base/equivalence.h>
#include <lamella/base/parallel.h>
#include <lamella/coarse/forest_parents.h>
#include <lamella/coarse/forest_space.h>
#include <lamella/coarse/galerkin_sum.h>
#include <lamella/patches/patch_pattern.h>

#include <numeric>

namespace Lamella::internal
{
  namespace
  {
    std::vector<GlobalIndex>
    ghosts_of(const Layout &layout)
    {
      std::vector<GlobalIndex> ghosts;
      for (unsigned int i = layout.n_owned(); i < layout.n_local(); ++i)
        ghosts.push_back(layout.global_index(i));
      return ghosts;
    }


    /** Gives the coarse level its cells, and makes the Prolongation. */
    class Builder
    {
    public:
      explicit Builder(CellSystem &fine)
        : parents(fine)
        , fine(fine)
        , coarse(*parents.coarse)
        , d(fine.dimension)
        , rows(fine.layout, parents.prolongation, ghosts_of(fine.layout))
      {}

      CoarseLevel
      build()
      {
        find_unknowns();
        const std::vector<NodeRole> roles = find_roles();

        std::vector<std::shared_ptr<const Element>> elements(parents.size());
        std::vector<Fingerprint> fingerprints(parents.size());
        parallel_for(parents.size(), 64, [&](const std::size_t p) {
          std::vector<NodeRole> own;
          for (unsigned int i = 0; i < unknowns[p].size(); i += d)
            own.push_back(roles[unknowns[p][i]]);
          elements[p]     = with_masters(coarse.forest->element, own);
          fingerprints[p] = fingerprint_of(p, *elements[p]);
        });

        const EquivalenceClasses kinds(fingerprints);
        coarse.matrices.resize(kinds.first_item.size());
        parallel_for(kinds.first_item.size(), 4, [&](const std::size_t k) {
          const unsigned int p           = kinds.first_item[k];
          coarse.matrices[k]             = galerkin_product(p, elements[p]);
          coarse.matrices[k].fingerprint = fingerprints[p];
        });

        Prolongation P = prolongation(kinds);
        add_cells(kinds);
        return {std::move(parents.coarse), std::move(P)};
      }

    private:
      /** Call `visit(i, place, value)` for the entries of P in some fine
       * unknowns of a parent, with their places among its coarse ones. */
      template <typename Visit>
      void
      for_entries_of(const std::size_t        p,
                     const Span<unsigned int> fine_unknowns,
                     const Visit             &visit) const
      {
        const Span<GlobalIndex> nodes = global_nodes[p];
        for (unsigned int i = 0; i < fine_unknowns.size(); ++i)
          for (const Term &term :
               rows[fine.layout.global_index(fine_unknowns[i])])
            {
              const GlobalIndex *node = std::find_if(
                nodes.begin(), nodes.end(), [&](const GlobalIndex first) {
                  return term.column - first < d;
                });
              LamellaAssert(node != nodes.end());
              visit(i,
                    (node - nodes.begin()) * d + (term.column - *node),
                    term.value);
            }
      }

      Span<unsigned int>
      displacements_of(const unsigned int cell) const
      {
        return {fine.unknowns[cell].begin(),
                std::size_t(fine.element_of(cell).n_nodes) * d};
      }

      /** A parent has its own nodes, and then all others whose functions reach
       * its children. */
      void
      find_unknowns()
      {
        const std::vector<GlobalIndex> firsts =
          coarse.communicator().all_gather(coarse.layout.first_owned());
        std::vector<GlobalIndex> nodes;
        for (std::size_t p = 0; p < parents.size(); ++p)
          {
            nodes.assign(parents.coarse_nodes[p].begin(),
                         parents.coarse_nodes[p].end());
            for (const unsigned int c : parents.children[p])
              for (const unsigned int i : displacements_of(c))
                for (const Term &term : rows[fine.layout.global_index(i)])
                  if (std::none_of(nodes.begin(),
                                   nodes.end(),
                                   [&](const GlobalIndex first) {
                                     return term.column - first < d;
                                   }))
                    nodes.push_back(
                      term.column -
                      (term.column - firsts[coarse.layout.owner(term.column)]) %
                        d);

            global_nodes.push_back(nodes);
            for (const GlobalIndex node : nodes)
              for (unsigned int k = 0; k < d; ++k)
                unknowns.values.push_back(coarse.layout.insert(node + k));
            unknowns.starts.push_back(unknowns.values.size());
          }
        coarse.layout.close(unknowns.values);
      }

      /** Collective. For the first unknown of each coarse node. */
      std::vector<NodeRole>
      find_roles() const
      {
        const Layout              &layout = coarse.layout;
        std::vector<unsigned char> is_vertex(layout.n_local()),
          is_hanging(layout.n_local());
        for (std::size_t p = 0; p < parents.size(); ++p)
          for (const std::size_t v : coarse.forest->element->vertices)
            is_vertex[unknowns[p][v * d]] = 1;
        for (unsigned int i = 0; i < layout.n_owned(); ++i)
          for (const Term &term : coarse.forest->ties[i])
            if (coarse.fixed[i] != 0 &&
                term.column - layout.global_index(i - i % d) >= d)
              is_hanging[i - i % d] = 1;
        layout.combine(is_vertex, Layout::Combine::max);
        layout.combine(is_hanging, Layout::Combine::max);

        std::vector<NodeRole> roles;
        for (unsigned int i = 0; i < layout.n_local(); ++i)
          roles.push_back({is_vertex[i] != 0, is_hanging[i] != 0});
        return roles;
      }

      Fingerprint
      fingerprint_of(const std::size_t p, const Element &element) const
      {
        Fingerprint fingerprint;
        add_values(fingerprint, fine, parents.children[p]);
        add_roles(fingerprint, element);
        for (const unsigned int c : parents.children[p])
          for_entries_of(p,
                         displacements_of(c),
                         [&](const std::uint64_t i,
                             const std::uint64_t place,
                             const double        value) {
                           fingerprint.add(i << 32 | place);
                           fingerprint.add_coordinate(value);
                         });
        return fingerprint;
      }

      CellMatrix
      galerkin_product(const std::size_t                     p,
                       const std::shared_ptr<const Element> &element) const
      {
        const Span<unsigned int> children = parents.children[p];
        GalerkinSum              sum(fine, children, element);
        for (unsigned int c = 0; c < children.size(); ++c)
          {
            const Span<unsigned int> displacements =
              displacements_of(children[c]);
            const auto columns =
              sort_into_lists<std::pair<unsigned int, double>>(
                unknowns[p].size(), [&](const auto &add) {
                  for_entries_of(p,
                                 displacements,
                                 [&](const unsigned int i,
                                     const unsigned int place,
                                     const double       value) {
                                   add(place, {i, value});
                                 });
                });
            SparseColumns P;
            for (std::size_t j = 0; j < columns.size(); ++j)
              {
                for (const auto &[i, value] : columns[j])
                  P.add(i, value);
                P.end_column();
              }
            parents.interpolation(p).add_pressures(c, displacements.size(), P);
            sum.add(c, P);
          }
        if (element->n_pressures() > 0 &&
            has_idle_constant(sum.matrix, fine.matrix_of(children[0])))
          remove_constant(sum.matrix);
        return std::move(sum.matrix);
      }

      /** The part of P for one component of a parent's fine nodes. */
      struct Block
      {
        unsigned int matrix = 0;

        /** Those of its columns among the parent's unknowns. */
        std::vector<unsigned int> places;
      };

      Block
      block_of(const std::size_t                    p,
               const Span<unsigned int>             fine_unknowns,
               Prolongation                        &P,
               std::map<Fingerprint, unsigned int> &known) const
      {
        Block       block;
        DenseMatrix all(fine_unknowns.size(), unknowns[p].size());
        for_entries_of(p,
                       fine_unknowns,
                       [&](const unsigned int i,
                           const unsigned int place,
                           const double       value) {
                         all(i, place) = value;
                         if (std::count(block.places.begin(),
                                        block.places.end(),
                                        place) == 0)
                           block.places.push_back(place);
                       });

        DenseMatrix matrix(all.rows(), block.places.size());
        Fingerprint fingerprint;
        fingerprint.add(matrix.rows());
        for (unsigned int j = 0; j < matrix.columns(); ++j)
          for (unsigned int i = 0; i < matrix.rows(); ++i)
            fingerprint.add_coordinate(matrix(i, j) = all(i, block.places[j]));
        block.matrix =
          known.try_emplace(fingerprint, P.matrices.size()).first->second;
        if (block.matrix == P.matrices.size())
          P.matrices.push_back(std::move(matrix));
        return block;
      }

      /** The coarse index of a parent's first pressure. */
      unsigned int
      first_pressure(const std::size_t p) const
      {
        return coarse.layout.n_owned() -
               (parents.size() - p) * coarse.forest->element->n_pressures();
      }

      void
      add_pressure_block(const std::size_t p, Prolongation &P) const
      {
        std::vector<unsigned int> pressures;
        for (const unsigned int c : parents.children[p])
          for (const unsigned int i : fine.pressures(c))
            P.weights[pressures.emplace_back(i)] =
              fine.cells[c].pressure_unit /
              fine.cells[parents.children[p][0]].pressure_unit;
        if (pressures.empty())
          return;

        std::vector<GlobalIndex> columns(coarse.forest->element->n_pressures());
        std::iota(columns.begin(),
                  columns.end(),
                  coarse.layout.global_index(first_pressure(p)));
        const unsigned int matrix = parents.children[p].size() == 1 ? 0 : 1;
        if (P.matrices[matrix].rows() == 0)
          P.matrices[matrix] = parents.interpolation(p).pressure_values;
        P.add_block(matrix, pressures, columns);
      }

      Prolongation
      prolongation(const EquivalenceClasses &kinds) const
      {
        // The weights first count the blocks that have a row. The first two
        // matrices are for the pressures.
        Prolongation P;
        P.weights.resize(fine.layout.n_local());
        P.matrices.resize(2);

        std::map<Fingerprint, unsigned int> known;
        std::vector<std::vector<Block>>     blocks(kinds.first_item.size());
        std::vector<unsigned int>           fine_unknowns;
        std::vector<GlobalIndex>            columns;
        for (std::size_t p = 0; p < parents.size(); ++p)
          {
            std::vector<Block> &of_kind = blocks[kinds.class_of_item[p]];
            for (unsigned int k = 0; k < d; ++k)
              {
                fine_unknowns.clear();
                for (const unsigned int node : parents.fine_nodes[p])
                  P.weights[fine_unknowns.emplace_back(node + k)] += 1;
                if (of_kind.size() == k)
                  of_kind.push_back(block_of(p, fine_unknowns, P, known));
                columns.clear();
                for (const unsigned int place : of_kind[k].places)
                  columns.push_back(global_nodes[p][place / d] + place % d);
                if (!columns.empty())
                  P.add_block(of_kind[k].matrix, fine_unknowns, columns);
              }
            add_pressure_block(p, P);
          }
        P.invert_weights(fine);
        return P;
      }

      void
      add_cells(const EquivalenceClasses &kinds)
      {
        std::vector<unsigned int> all;
        for (std::size_t p = 0; p < parents.size(); ++p)
          {
            all.assign(unknowns[p].begin(), unknowns[p].end());
            for (unsigned int i = first_pressure(p); i < first_pressure(p + 1);
                 ++i)
              all.push_back(i);
            Cell cell = parent_cell(fine, parents.children[p]);
            cell.branch >>= parents.children[p].size() > 1 ? d : 0;
            cell.matrix = kinds.class_of_item[p];
            coarse.add_owned_cell(cell, all);
          }
        coarse.close();
      }

      ForestParents      parents;
      const CellSystem  &fine;
      CellSystem        &coarse;
      const unsigned int d;

      /** Those of P, for all fine unknowns that this rank has. */
      const RowTable rows;

      /** For each parent, its coarse nodes, and the local indices of their
       * unknowns. */
      Lists<GlobalIndex>  global_nodes;
      Lists<unsigned int> unknowns;
    };
  } // namespace


  CoarseLevel
  ForestSpace::build(CellSystem &fine) const
  {
    return Builder(fine).build();
  }
} // namespace Lamella::internal
