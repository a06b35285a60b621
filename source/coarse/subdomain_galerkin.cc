#include <lamella/base/parallel.h>
#include <lamella/coarse/subdomain_galerkin.h>

#include <numeric>
#include <set>

namespace Lamella::internal
{
  namespace
  {
    /** The displacement functions of one subdomain, on a rank whose cores they
     * reach. */
    struct Functions
    {
      GlobalIndex        first_column = 0;
      const DenseMatrix *values       = nullptr;

      /** The row of each fine unknown, by local index, in ascending order. */
      std::vector<std::pair<unsigned int, unsigned int>> rows;

      unsigned int
      row_of(const unsigned int unknown) const
      {
        const auto entry = std::lower_bound(
          rows.begin(), rows.end(), std::make_pair(unknown, 0U));
        return entry != rows.end() && entry->first == unknown ? entry->second :
                                                                invalid_index;
      }
    };

    /** Which functions reach which of this rank's cores. */
    struct Reach
    {
      std::deque<Functions>   functions;
      std::deque<DenseMatrix> received;

      /** By the group of a core, and then by the id of the functions'
       * subdomain. */
      std::map<std::uint64_t, std::map<std::uint64_t, const Functions *>>
        by_core;
    };

    unsigned int
    n_parts(const LocalFunctions &functions)
    {
      return functions.parts.empty() ?
               0 :
               *std::max_element(functions.parts.begin(),
                                 functions.parts.end()) +
                 1;
    }

    Reach
    share_functions(const CellSystem                             &fine,
                    const Patches                                &patches,
                    const std::vector<std::vector<unsigned int>> &rows,
                    const std::vector<LocalFunctions>            &functions,
                    const std::vector<GlobalIndex>               &first_columns)
    {
      const Communicator &comm = fine.communicator();
      Mail                mail;
      for (std::size_t p = 0; p < patches.size(); ++p)
        {
          std::map<unsigned int, std::set<std::uint64_t>> cores_on_rank;
          for (const unsigned int c : patches.cells[p])
            cores_on_rank[fine.cells[c].group_owner].insert(
              fine.cells[c].group);

          std::vector<GlobalIndex> indices;
          for (const unsigned int i : rows[p])
            indices.push_back(fine.layout.global_index(i));
          for (const auto &[rank, cores] : cores_on_rank)
            {
              Message &message = mail[rank];
              message.put(patches.ids[p]);
              message.put(first_columns[p]);
              message.put_array(
                std::vector<std::uint64_t>(cores.begin(), cores.end()));
              message.put_array(indices);
              if (rank == comm.rank())
                message.put(p);
              else
                functions[p].displacements.write(message);
            }
        }

      Reach reach;
      for (auto &[rank, message] : comm.exchange(std::move(mail)))
        while (!message.at_end())
          {
            const auto id  = message.get<std::uint64_t>();
            Functions &f   = reach.functions.emplace_back();
            f.first_column = message.get<GlobalIndex>();
            for (const std::uint64_t core : message.get_array<std::uint64_t>())
              reach.by_core[core][id] = &f;
            for (const GlobalIndex i : message.get_array<GlobalIndex>())
              f.rows.emplace_back(fine.layout.find(i), f.rows.size());
            f.values =
              rank == comm.rank() ?
                &functions[message.get<std::size_t>()].displacements :
                &reach.received.emplace_back(DenseMatrix::read(message));
          }
      parallel_for(reach.functions.size(), 4, [&](const std::size_t f) {
        std::sort(reach.functions[f].rows.begin(),
                  reach.functions[f].rows.end());
      });
      return reach;
    }

    /** The coarse functions that live on one fine cell, and their places in the
     * coarse cell. */
    DenseMatrix
    functions_on_cell(const CellSystem                                 &fine,
                      const unsigned int                                cell,
                      const std::map<std::uint64_t, const Functions *> &nearby,
                      std::vector<unsigned int>                        &places)
    {
      const Span<unsigned int> unknowns = fine.unknowns[cell];
      const CellMatrix        &K        = fine.matrix_of(cell);
      const unsigned int       n        = K.n_displacements();

      std::vector<std::pair<const Functions *, std::vector<unsigned int>>>
                   present;
      unsigned int offset = 0;
      places.clear();
      for (const auto &[id, f] : nearby)
        {
          std::vector<unsigned int> rows(n);
          for (unsigned int i = 0; i < n; ++i)
            rows[i] = f->row_of(unknowns[i]);
          if (std::count(rows.begin(), rows.end(), invalid_index) < n)
            {
              present.emplace_back(f, std::move(rows));
              for (unsigned int j = 0; j < f->values->columns(); ++j)
                places.push_back(offset + j);
            }
          offset += f->values->columns();
        }

      DenseMatrix  Z(unknowns.size(),
                    places.size() + (n < unknowns.size() ? 1 : 0));
      unsigned int column = 0;
      for (const auto &[f, rows] : present)
        for (unsigned int j = 0; j < f->values->columns(); ++j, ++column)
          for (unsigned int i = 0; i < n; ++i)
            if (rows[i] != invalid_index)
              Z(i, column) = (*f->values)(rows[i], j);
      for (unsigned int i = n; i < unknowns.size(); ++i)
        Z(i, column) =
          K.element->constant()[i - n] / fine.cells[cell].pressure_unit;
      return Z;
    }

    /**
     * A coarse pressure gets this fraction of its pivots on the fine level as a
     * mass. On a closed part it does no work, and its own pivot would be
     * rounding error.
     */
    constexpr double least_mass = 1e-13;

    double
    constant_pressure_pivot(const CellSystem &fine, const unsigned int cell)
    {
      const CellMatrix &K   = fine.matrix_of(cell);
      double            sum = 0;
      for (unsigned int i = 0; i < K.element->n_pressures(); ++i)
        if (const double value =
              K.element->constant()[i] / fine.cells[cell].pressure_unit;
            value != 0)
          sum += value * value * K.schur_estimate(i);
      return fine.cells[cell].scale * sum;
    }

    /** Z^T K Z, summed over the cells of a core. */
    CellMatrix
    galerkin_matrix(const CellSystem                                 &fine,
                    const Span<unsigned int>                          core,
                    const LocalFunctions                             &own,
                    const std::map<std::uint64_t, const Functions *> &nearby)
    {
      Element element;
      for (const auto &[id, f] : nearby)
        element.n_nodes += f->values->columns();
      element.pressure_polynomials.reinit(n_parts(own), 1);
      std::fill_n(element.pressure_polynomials.column(0), n_parts(own), 1.);

      CellMatrix result;
      result.fingerprint.add(fine.cells[core[0]].id);
      result.entries.reinit(element.n_nodes + n_parts(own),
                            element.n_nodes + n_parts(own));
      result.pressure_means.resize(n_parts(own));

      std::vector<unsigned int> places;
      for (unsigned int c = 0; c < core.size(); ++c)
        {
          const DenseMatrix Z =
            functions_on_cell(fine, core[c], nearby, places);
          if (!own.parts.empty())
            places.push_back(element.n_nodes + own.parts[c]);
          const DenseMatrix part =
            transposed_product(Z, product(fine.matrix_of(core[c]).entries, Z));
          const double scale = fine.cells[core[c]].scale;
          for (unsigned int j = 0; j < places.size(); ++j)
            for (unsigned int i = 0; i < places.size(); ++i)
              result.entries(places[i], places[j]) += scale * part(i, j);
          if (!own.parts.empty())
            result.entries(places.back(), places.back()) -=
              least_mass * constant_pressure_pivot(fine, core[c]);
        }
      result.element = std::make_shared<Element>(std::move(element));
      return result;
    }

    std::vector<GlobalIndex>
    consecutive(const GlobalIndex first, const unsigned int n)
    {
      std::vector<GlobalIndex> indices(n);
      std::iota(indices.begin(), indices.end(), first);
      return indices;
    }

    void
    add_blocks(const CellSystem                &fine,
               const Span<unsigned int>         core,
               const std::vector<unsigned int> &rows,
               LocalFunctions                   functions,
               const GlobalIndex                first_column,
               Prolongation                    &P)
    {
      const unsigned int n_columns = functions.displacements.columns();
      if (n_columns > 0)
        {
          P.add_block(
            P.matrices.size(), rows, consecutive(first_column, n_columns));
          P.matrices.push_back(std::move(functions.displacements));
        }
      if (functions.parts.empty())
        return;

      std::vector<unsigned int> pressures;
      DenseMatrix               Q(core.size() * fine.pressures(core[0]).size(),
                    n_parts(functions));
      for (unsigned int c = 0; c < core.size(); ++c)
        for (unsigned int i = 0; i < fine.pressures(core[c]).size(); ++i)
          {
            Q(pressures.size(), functions.parts[c]) =
              fine.element_of(core[c]).constant()[i] /
              fine.cells[core[c]].pressure_unit;
            pressures.push_back(fine.pressures(core[c])[i]);
          }
      P.add_block(P.matrices.size(),
                  pressures,
                  consecutive(first_column + n_columns, Q.columns()));
      P.matrices.push_back(std::move(Q));
    }
  } // namespace


  CoarseLevel
  galerkin_level(const CellSystem                             &fine,
                 const Patches                                &patches,
                 const std::vector<std::vector<unsigned int>> &rows,
                 std::vector<LocalFunctions>                   functions)
  {
    // A subdomain's unknowns are its displacement functions and then its
    // pressures.
    std::vector<GlobalIndex> first_columns;
    std::size_t              n_owned = 0;
    for (const LocalFunctions &f : functions)
      {
        first_columns.push_back(n_owned);
        n_owned += f.displacements.columns() + n_parts(f);
      }
    CoarseLevel level;
    level.system       = std::make_unique<CellSystem>(fine.communicator(),
                                                fine.dimension,
                                                n_owned,
                                                Topology::Basis::spanning_set);
    CellSystem &coarse = *level.system;

    for (GlobalIndex &first : first_columns)
      first = coarse.layout.first_owned() + first;

    const Reach reach =
      share_functions(fine, patches, rows, functions, first_columns);
    const auto core = [&](const std::size_t p) {
      return Span<unsigned int>(patches.cells[p].begin(),
                                patches.layer_ends[p][0]);
    };
    const auto nearby = [&](const std::size_t p) -> const auto &
    {
      return reach.by_core.at(fine.cells[core(p)[0]].group);
    };

    coarse.matrices.resize(patches.size());
    parallel_for(patches.size(), 1, [&](const std::size_t p) {
      coarse.matrices[p] =
        galerkin_matrix(fine, core(p), functions[p], nearby(p));
    });

    for (std::size_t p = 0; p < patches.size(); ++p)
      {
        std::vector<unsigned int> unknowns;
        const auto add = [&](const GlobalIndex first, const unsigned int n) {
          for (unsigned int j = 0; j < n; ++j)
            unknowns.push_back(coarse.layout.insert(first + j));
        };
        for (const auto &[id, f] : nearby(p))
          add(f->first_column, f->values->columns());
        add(first_columns[p] + functions[p].displacements.columns(),
            n_parts(functions[p]));

        Cell cell;
        cell.id     = patches.ids[p];
        cell.matrix = p;
        coarse.add_owned_cell(cell, unknowns);
      }
    coarse.close();

    level.prolongation.weights.assign(fine.layout.n_owned(), 1);
    for (std::size_t p = 0; p < patches.size(); ++p)
      add_blocks(fine,
                 core(p),
                 rows[p],
                 std::move(functions[p]),
                 first_columns[p],
                 level.prolongation);
    return level;
  }
} // namespace Lamella::internal
