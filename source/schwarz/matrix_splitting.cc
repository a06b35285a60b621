#include <lamella/base/exceptions.h>
#include <lamella/base/parallel.h>
#include <lamella/base/text.h>
#include <lamella/patches/cell_shapes.h>
#include <lamella/schwarz/matrix_splitting.h>

#include <set>

namespace Lamella::internal
{
  namespace
  {
    using Entry = std::pair<DofIndex, double>;

    /** For each local unknown of the owned cells, its row without zeros, by
     * ascending column. */
    std::vector<std::vector<Entry>>
    gather_rows(const DofLayout &layout, const RowReader &read)
    {
      const CellSystem   &system = *layout.system;
      const Communicator &comm   = system.communicator();

      std::vector<std::vector<Entry>> rows(system.layout.n_local());
      comm.all_or_none([&]() {
        std::vector<Entry> all;
        for (std::size_t i = 0; i < layout.owned_dofs.size(); ++i)
          {
            all.clear();
            read(layout.owned_dofs[i], all);
            all.erase(
              std::remove_if(all.begin(),
                             all.end(),
                             [](const Entry &e) { return e.second == 0; }),
              all.end());
            if (std::any_of(all.begin(), all.end(), [](const Entry &e) {
                  return !std::isfinite(e.second);
                }))
              throw InputError("The matrix has an entry that is not finite.");
            std::sort(all.begin(), all.end());
            rows[i] = all;
          }
      });

      std::set<GlobalIndex> wanted;
      for (std::size_t e = 0; e < system.unknowns.starts[system.n_owned_cells];
           ++e)
        if (const unsigned int i = system.unknowns.values[e];
            i >= system.layout.n_owned())
          wanted.insert(system.layout.global_index(i));
      Mail questions, answers;
      for (const GlobalIndex i : wanted)
        questions[system.layout.owner(i)].put(i);
      for (auto &[rank, message] : comm.exchange(std::move(questions)))
        while (!message.at_end())
          {
            const auto i = message.get<GlobalIndex>();
            answers[rank].put(i);
            answers[rank].put(rows[system.layout.find(i)].size());
            for (const auto &[column, value] : rows[system.layout.find(i)])
              {
                answers[rank].put(column);
                answers[rank].put(value);
              }
          }
      for (auto &[rank, message] : comm.exchange(std::move(answers)))
        while (!message.at_end())
          {
            std::vector<Entry> &row =
              rows[system.layout.find(message.get<GlobalIndex>())];
            row.resize(message.get<std::size_t>());
            for (Entry &entry : row)
              entry = {message.get<DofIndex>(), message.get<double>()};
          }
      return rows;
    }


    /** Entries of B and B^T may differ by this much of the largest, which
     * quadrature and single precision explain. */
    constexpr double rounding = 1e-5;

    /** The symmetric part of A stands in for it while no entry of the skew part
     * is this much of the largest. */
    constexpr double greatest_skew = 0.5;

    struct Share
    {
      CellMatrix matrix;

      /** How much of the matrix's pattern the cell accounts for. */
      double n_entries = 0;

      bool is_negated = false;
    };

    /** Negate the rows of the pressures if they hold -B, and say so. */
    bool
    restore_sign(CellMatrix &K)
    {
      const unsigned int n = K.n_displacements(), size = K.entries.rows();
      double             agreement = 0;
      for (unsigned int p = n; p < size; ++p)
        for (unsigned int i = 0; i < n; ++i)
          agreement += K.entries(i, p) * K.entries(p, i);
      // A row of the user's is a column here.
      for (unsigned int p = n; p < size && agreement < 0; ++p)
        for (unsigned int i = 0; i < size; ++i)
          K.entries(i, p) *= -1;
      return agreement < 0;
    }


    class Splitter
    {
    public:
      Splitter(DofLayout &layout, const RowReader &read)
        : layout(layout)
        , system(*layout.system)
        , rows(gather_rows(layout, read))
        , dofs(layout.owned_dofs)
        , cells_at_node(sort_into_lists<unsigned int>(
            system.n_node_slots(),
            [&](const auto &add) {
              for (unsigned int c = 0; c < system.cells.size(); ++c)
                for (unsigned int i = 0; i < system.element_of(c).n_nodes; ++i)
                  add(system.slot(system.node(c, i)), c);
            }))
      {
        dofs.resize(system.layout.n_local());
        system.layout.combine(dofs, Layout::Combine::max);
      }

      bool
      is_lone(const unsigned int i) const
      {
        return system.fixed[i] != 0 || rows[i].empty() ||
               (rows[i].size() == 1 && rows[i][0].first == dofs[i]);
      }

      double
      entry(const unsigned int i, const unsigned int j) const
      {
        const auto found = std::lower_bound(
          rows[i].begin(), rows[i].end(), Entry(dofs[j], -HUGE_VAL));
        return found != rows[i].end() && found->first == dofs[j] ?
                 found->second :
                 0;
      }

      Share
      share_of(const unsigned int cell) const
      {
        const Span<unsigned int> unknowns = system.unknowns[cell];
        const DenseMatrix        counts   = count_cells(cell);
        const unsigned int       d = system.dimension, n = counts.rows() * d;

        Share       share;
        CellMatrix &K = share.matrix;
        K.element     = layout.elements[cell];
        K.entries.reinit(unknowns.size(), unknowns.size());
        for (unsigned int i = 0; i < unknowns.size(); ++i)
          for (unsigned int j = 0; j < unknowns.size() && !is_lone(unknowns[i]);
               ++j)
            if (const double value = entry(unknowns[i], unknowns[j]);
                value != 0)
              {
                const double part =
                  i < n && j < n ? 1 / counts(i / d, j / d) : 1;
                share.n_entries += part;
                K.entries(j, i) = is_lone(unknowns[j]) ? 0 : part * value;
              }

        share.is_negated = restore_sign(K);

        // A pinned pressure stays an unknown, with a pivot of the right sign.
        const double *constant = K.element->constant();
        for (unsigned int i = n; i < unknowns.size(); ++i)
          {
            if (is_lone(unknowns[i]))
              K.entries(i, i) = -1;
            K.pressure_means.push_back(constant[i - n]);
          }
        check_and_sign(K);
        return share;
      }

      /** The entries of the owned rows that some cell should account for. */
      double
      n_coupling_entries() const
      {
        double n = 0;
        for (unsigned int i = 0; i < system.layout.n_owned(); ++i)
          n += is_lone(i) ? 0 : static_cast<double>(rows[i].size());
        return n;
      }

    private:
      /** For each pair of a cell's nodes, the number of cells that have both.
       */
      DenseMatrix
      count_cells(const unsigned int cell) const
      {
        const unsigned int n = system.element_of(cell).n_nodes;
        std::map<unsigned int, std::vector<unsigned int>> shared;
        for (unsigned int i = 0; i < n; ++i)
          for (const unsigned int other :
               cells_at_node[system.slot(system.node(cell, i))])
            shared[other].push_back(i);
        DenseMatrix counts(n, n);
        for (const auto &[other, nodes] : shared)
          for (const unsigned int j : nodes)
            for (const unsigned int i : nodes)
              counts(i, j) += 1;
        return counts;
      }

      /** Refuse a matrix of the wrong form, and give it its fingerprint. */
      static void
      check_and_sign(CellMatrix &K)
      {
        const unsigned int    n = K.n_displacements(), size = K.entries.rows();
        std::array<double, 3> largest = {};
        const auto            block   = [&](const unsigned int i,
                               const unsigned int j) -> double              &{
          return largest[(i < n ? 0 : 1) + (j < n ? 0 : 1)];
        };
        for (unsigned int j = 0; j < size; ++j)
          for (unsigned int i = 0; i < size; ++i)
            block(i, j) = std::max(block(i, j), std::abs(K.entries(i, j)));

        for (const double value : largest)
          K.fingerprint.add_ratio(value);
        K.fingerprint.add(K.element->vertices.size());
        for (const unsigned int v : K.element->vertices)
          K.fingerprint.add(v);
        for (const unsigned int node : K.element->hanging_nodes)
          K.fingerprint.add(node);
        for (unsigned int j = 0; j < size; ++j)
          for (unsigned int i = 0; i <= j; ++i)
            {
              const double skew =
                std::abs(K.entries(i, j) - K.entries(j, i)) / 2;
              if (j >= n && skew > rounding * block(i, j))
                throw InputError(
                  "The matrix is not symmetric in its blocks for the pressure. "
                  "It must be [A B^T; B -C] or [A B^T; -B C].");
              if (skew > greatest_skew * block(i, j))
                throw InputError(
                  "The matrix's block for the displacements is far from "
                  "symmetric, as when convection dominates within a cell. "
                  "Refine the mesh there, or set up from a matrix with less "
                  "convection.");
              K.entries(i, j) = K.entries(j, i) =
                (K.entries(i, j) + K.entries(j, i)) / 2;
              K.fingerprint.add_coordinate(
                block(i, j) > 0 ? K.entries(i, j) / block(i, j) : 0);
            }

        for (unsigned int i = 0; i < size; ++i)
          if (i < n ? K.entries(i, i) < 0 : K.entries(i, i) > 0)
            throw InputError(
              "The matrix's diagonal has the wrong sign. It "
              "must be positive for the displacements, and for the pressures "
              "that of -C in [A B^T; B -C], or of C in [A B^T; -B C].");
      }

      DofLayout                      &layout;
      CellSystem                     &system;
      std::vector<std::vector<Entry>> rows;
      std::vector<DofIndex>           dofs;
      Lists<unsigned int>             cells_at_node;
    };

    /**
     * mu up to a common factor, times the cell's unit stiffness. A node inside
     * knows of this cell alone. Without one, the softest node knows least of
     * the neighbors.
     */
    double
    stiffness_of(const CellMatrix  &K,
                 const unsigned int d,
                 const Element     &element)
    {
      const auto trace = [&](const unsigned int node) {
        double sum = 0;
        for (unsigned int i = node * d; i < (node + 1) * d; ++i)
          sum += K.entries(i, i);
        return sum;
      };
      const unsigned int n_points = element.points.size(),
                         middle   = n_points / 2;
      if (const unsigned int inner =
            index_in(cube(n_points, d), {middle, middle, d == 3 ? middle : 0});
          n_points > 2 && trace(inner) > 0)
        return trace(inner);
      double least = HUGE_VAL;
      for (unsigned int node = 0; node < element.n_nodes; ++node)
        if (trace(node) > 0)
          least = std::min(least, trace(node));
      return least;
    }

    /** A cell whose nodes are all fixed shows no modulus, and gets the
     * greatest. */
    void
    fill_in_moduli(CellSystem &system)
    {
      double greatest = 0;
      for (unsigned int c = 0; c < system.n_owned_cells; ++c)
        if (std::isfinite(system.cells[c].modulus))
          greatest = std::max(greatest, system.cells[c].modulus);
      greatest = system.communicator().max(greatest);
      for (unsigned int c = 0; c < system.n_owned_cells; ++c)
        system.cells[c].modulus =
          std::min(system.cells[c].modulus, greatest > 0 ? greatest : 1);
    }

    /** Refuse a matrix of which a part was never assembled. */
    void
    check_assembled(const Splitter    &splitter,
                    const CellSystem  &system,
                    const unsigned int n_displacements)
    {
      std::vector<double> counts(4);
      double             &n_free = counts[0], &n_empty = counts[1],
             &n_pressures = counts[2], &n_coupled = counts[3];
      for (unsigned int i = 0; i < system.layout.n_owned(); ++i)
        if (i >= n_displacements)
          {
            ++n_pressures;
            n_coupled +=
              !splitter.is_lone(i) || splitter.entry(i, i) != 0 ? 1 : 0;
          }
        else if (system.fixed[i] == 0)
          {
            n_free += splitter.is_lone(i) ? 0 : 1;
            n_empty += splitter.entry(i, i) == 0 ? 1 : 0;
          }
      system.communicator().sum(counts);
      if (n_empty > 0)
        throw InputError(concat(
          "The matrix has a zero on the diagonal for ",
          std::llround(n_empty),
          " displacements that are not constrained. Assemble it on all cells, "
          "with a positive modulus, before initialize() or update()."));
      if (n_free > 0 && n_pressures > 1 && n_coupled == 0)
        throw InputError("The matrix's rows for the pressure are all zero. "
                         "Assemble the divergence too.");
    }
  } // namespace


  SpecialRows
  split_matrix(DofLayout &layout, const RowReader &read, const bool first)
  {
    CellSystem         &system = *layout.system;
    const Communicator &comm   = system.communicator();
    const Splitter      splitter(layout, read);

    SpecialRows        special;
    bool               has_changed = false;
    const unsigned int n_pressures =
      layout.elements.empty() ?
        0 :
        layout.elements.size() * layout.elements[0]->n_pressures();
    check_assembled(splitter, system, system.layout.n_owned() - n_pressures);
    for (unsigned int i = 0; i < system.layout.n_owned(); ++i)
      if (splitter.is_lone(i))
        {
          special.lone.emplace_back(i, splitter.entry(i, i));
          if (i < system.layout.n_owned() - n_pressures && system.fixed[i] == 0)
            {
              has_changed = true;
              if (first)
                system.fixed[i] = 1;
            }
        }
    if (comm.any(has_changed) && !first)
      throw InputError("The new matrix fixes other unknowns than the first "
                       "did. Call initialize(), not update().");
    system.close();

    // Cells are made a few at a time, so that equal ones never all exist at
    // once.
    std::deque<CellMatrix>              matrices;
    std::vector<unsigned int>           matrix_of_cell;
    std::map<Fingerprint, unsigned int> known;
    double                              n_entries = 0;

    comm.all_or_none([&]() {
      map_in_order<Share>(
        system.n_owned_cells,
        [&](const std::size_t c, Share &share) {
          share = splitter.share_of(c);
        },
        [&](const std::size_t c, Share &share) {
          n_entries += share.n_entries;
          if (const Span<unsigned int> pressures = system.pressures(c);
              share.is_negated)
            special.negated.insert(
              special.negated.end(), pressures.begin(), pressures.end());
          system.cells[c].modulus =
            stiffness_of(share.matrix, system.dimension, *layout.element) /
            unit_stiffness(system, c);
          const auto [entry, is_new] =
            known.try_emplace(share.matrix.fingerprint, matrices.size());
          if (is_new)
            matrices.push_back(std::move(share.matrix));
          matrix_of_cell.push_back(entry->second);
        });
    });
    if (comm.sum(splitter.n_coupling_entries() - n_entries) > 0.5)
      throw InputError("The matrix couples unknowns that share no cell. Face "
                       "terms are not supported, and the "
                       "constraints must be those that it was assembled with.");

    fill_in_moduli(system);

    // The halo keeps its elements until it gets its new matrices.
    for (unsigned int c = system.n_owned_cells; c < system.cells.size(); ++c)
      {
        matrix_of_cell.push_back(matrices.size());
        matrices.emplace_back().element = system.matrix_of(c).element;
      }
    system.matrices = std::move(matrices);
    for (unsigned int c = 0; c < system.cells.size(); ++c)
      system.cells[c].matrix = matrix_of_cell[c];
    return special;
  }
} // namespace Lamella::internal
