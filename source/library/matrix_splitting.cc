#include <lamella/base/exceptions.h>
#include <lamella/base/parallel.h>
#include <lamella/base/text.h>
#include <lamella/library/matrix_splitting.h>
#include <lamella/patches/cell_shapes.h>

namespace Lamella::internal
{
  namespace
  {
    /** Entries of B and B^T may differ by this much of the largest, which
     * quadrature and single precision explain. */
    constexpr double rounding = 1e-5;


    struct Share
    {
      CellMatrix matrix;

      /** How much of the matrix's pattern the cell accounts for. */
      double n_entries = 0;

      bool is_negated = false;

      MatrixForm form;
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


    /** Replace a matrix by its symmetric part, and give it its fingerprint. */
    MatrixForm
    symmetrize(CellMatrix &K)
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
      add_roles(K.fingerprint, *K.element);

      MatrixForm form;
      for (unsigned int j = 0; j < size; ++j)
        for (unsigned int i = 0; i <= j; ++i)
          {
            const double unit = block(i, j) > 0 ? 1 / block(i, j) : 0,
                         skew = unit *
                                std::abs(K.entries(i, j) - K.entries(j, i)) / 2;
            if (j < n)
              form.skew = std::max(form.skew, skew);
            else if (skew > rounding)
              form.has_symmetric_blocks = false;
            K.entries(i, j) = K.entries(j, i) =
              (K.entries(i, j) + K.entries(j, i)) / 2;
            K.fingerprint.add_coordinate(unit * K.entries(i, j));
          }

      for (unsigned int i = 0; i < size; ++i)
        if (i < n && K.entries(i, i) < 0)
          form.has_positive_diagonal = false;
        else if (i >= n && K.entries(i, i) > 0 && form.has_symmetric_blocks)
          throw InputError(
            "The matrix's diagonal has the wrong sign. It "
            "must be positive for the displacements, and for the pressures "
            "that of -C in [A B^T; B -C], or of C in [A B^T; -B C].");
      return form;
    }


    class Splitter
    {
    public:
      Splitter(DofLayout &layout, const RowReader &read)
        : layout(layout)
        , system(*layout.system)
        , rows(gather_rows(system.layout,
                           layout.owned_dofs,
                           read,
                           {system.unknowns.values.data(),
                            system.unknowns.starts[system.n_owned_cells]}))
        , dofs(local_dofs(system.layout, layout.owned_dofs))
        , cells_at_node(sort_into_lists<unsigned int>(
            system.n_node_slots(),
            [&](const auto &add) {
              for (unsigned int c = 0; c < system.cells.size(); ++c)
                for (unsigned int i = 0; i < system.element_of(c).n_nodes; ++i)
                  add(system.slot(system.node(c, i)), c);
            }))
      {}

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
          rows[i].begin(), rows[i].end(), std::pair(dofs[j], -HUGE_VAL));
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

        // The rows ascend, so one pass finds the cell's columns in each.
        std::vector<std::pair<DofIndex, unsigned int>> columns;
        std::vector<unsigned char>                     lone;
        for (unsigned int j = 0; j < unknowns.size(); ++j)
          {
            columns.emplace_back(dofs[unknowns[j]], j);
            lone.push_back(is_lone(unknowns[j]) ? 1 : 0);
          }
        std::sort(columns.begin(), columns.end());
        for (unsigned int i = 0; i < unknowns.size(); ++i)
          {
            auto       next = rows[unknowns[i]].begin();
            const auto end  = lone[i] != 0 ? next : rows[unknowns[i]].end();
            for (const auto &[column, j] : columns)
              {
                while (next != end && next->first < column)
                  ++next;
                if (next == end || next->first != column)
                  continue;
                const double part =
                  i < n && j < n ? 1 / counts(i / d, j / d) : 1;
                share.n_entries += part;
                K.entries(j, i) = lone[j] != 0 ? 0 : part * next->second;
              }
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
        share.form = symmetrize(K);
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

      DofLayout            &layout;
      CellSystem           &system;
      std::vector<UserRow>  rows;
      std::vector<DofIndex> dofs;
      Lists<unsigned int>   cells_at_node;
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

    /** Refuse a matrix of which a part was never assembled, or that is negated.
     */
    void
    check_assembled(const Splitter    &splitter,
                    const CellSystem  &system,
                    const unsigned int n_displacements)
    {
      std::vector<double> counts(5);
      double             &n_free = counts[0], &n_empty = counts[1],
             &n_pressures = counts[2], &n_coupled = counts[3],
             &n_negative = counts[4];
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
            n_negative +=
              !splitter.is_lone(i) && splitter.entry(i, i) < 0 ? 1 : 0;
          }
      system.communicator().sum(counts);
      if (n_empty > 0)
        throw InputError(concat(
          "The matrix has a zero on the diagonal for ",
          std::llround(n_empty),
          " displacements that are not constrained. Assemble it on all cells, "
          "with a positive modulus, before initialize() or update()."));
      if (2 * n_negative > n_free)
        throw InputError("The matrix's diagonal has the wrong sign. It must be "
                         "positive for most displacements.");
      if (n_free > 0 && n_pressures > 1 && n_coupled == 0)
        throw InputError("The matrix's rows for the pressure are all zero. "
                         "Assemble the divergence too.");
    }
  } // namespace


  Splitting
  split_matrix(DofLayout &layout, const RowReader &read, const bool first)
  {
    CellSystem         &system = *layout.system;
    const Communicator &comm   = system.communicator();
    const Splitter      splitter(layout, read);

    Splitting          result;
    bool               has_changed = false;
    const unsigned int n_pressures =
      layout.elements.empty() ?
        0 :
        layout.elements.size() * layout.elements[0]->n_pressures();
    check_assembled(splitter, system, system.layout.n_owned() - n_pressures);
    for (unsigned int i = 0; i < system.layout.n_owned(); ++i)
      if (splitter.is_lone(i))
        {
          result.lone.emplace_back(i, splitter.entry(i, i));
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
          result.form.include(share.form);
          if (const Span<unsigned int> pressures = system.pressures(c);
              share.is_negated)
            result.negated.insert(
              result.negated.end(), pressures.begin(), pressures.end());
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
      refuse_face_terms();
    result.form = {comm.max(result.form.skew),
                   !comm.any(!result.form.has_symmetric_blocks),
                   !comm.any(!result.form.has_positive_diagonal)};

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
    return result;
  }
} // namespace Lamella::internal
