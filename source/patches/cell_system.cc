#include <lamella/base/parallel.h>
#include <lamella/patches/cell_system.h>
#include <lamella/patches/quadrature_form.h>

#include <atomic>
#include <numeric>
#include <unordered_map>
#include <utility>

namespace Lamella::internal
{
  void
  CellMatrix::constant_pressure_load(const double         pressure,
                                     std::vector<double> &forces) const
  {
    const unsigned int n = n_displacements();
    forces.assign(n, 0.);
    for (unsigned int j = 0; j < element->n_pressures(); ++j)
      if (const double factor = pressure * element->constant()[j]; factor != 0)
        for (unsigned int i = 0; i < n; ++i)
          forces[i] += factor * entries(i, n + j);
  }


  double
  CellMatrix::schur_estimate(const unsigned int pressure) const
  {
    const unsigned int n      = n_displacements();
    const double      *column = entries.column(n + pressure);
    double             sum    = std::abs(column[n + pressure]);
    for (unsigned int i = 0; i < n; ++i)
      if (entries(i, i) !=
          0) // A share of an assembled matrix may be indefinite.
        sum += column[i] * column[i] / std::abs(entries(i, i));
    return sum;
  }


  namespace
  {
    /** The matrices that this thread has computed last. */
    class RecentMatrices
    {
    public:
      using Key = std::pair<std::uint64_t, unsigned int>;

      /** Returns whether the matrix is there already. If not, it holds an old
       * one. */
      bool
      find(const Key &key, CellMatrix *&matrix)
      {
        ++time;
        const auto [entry, is_new] = places.try_emplace(key);
        if (is_new)
          {
            do
              hand = (hand + 1) % slots.size();
            while (slots[hand].last_use + CellSystem::lifetime_of_matrices >=
                   time);
            places.erase(std::exchange(slots[hand].key, key));
            entry->second = hand;
          }
        slots[entry->second].last_use = time;
        matrix                        = &slots[entry->second].matrix;
        return !is_new;
      }

    private:
      struct Slot
      {
        Key           key;
        std::uint64_t last_use = 0;
        CellMatrix    matrix;
      };

      struct Hash
      {
        std::size_t
        operator()(const Key &key) const
        {
          return key.first * 0x9e3779b1U + key.second;
        }
      };

      /** Patches that follow the mesh then find most of their cells here. */
      std::array<Slot, 256>                      slots;
      std::unordered_map<Key, std::size_t, Hash> places;
      std::size_t                                hand = 0;
      std::uint64_t time = CellSystem::lifetime_of_matrices;
    };
  } // namespace


  void
  CellSystem::set_cell_operator(
    std::shared_ptr<const CellOperator> new_operator)
  {
    static std::atomic<std::uint64_t> n_versions = 0;
    unstored                                     = std::move(new_operator);
    version                                      = ++n_versions;
    if (QuadratureForm::of(*this) == nullptr)
      for (Cell &cell : cells)
        cell.compliance.reset();
  }


  const CellMatrix &
  CellSystem::compute_matrix(const unsigned int cell) const
  {
    thread_local RecentMatrices recent;
    CellMatrix                 *result = nullptr;
    if (!recent.find({version, cells[cell].matrix}, result))
      {
        const CellMatrix &outline = matrices[cells[cell].matrix];
        result->fingerprint       = outline.fingerprint;
        result->pressure_means    = outline.pressure_means;
        if (result->element != outline.element)
          result->element = outline.element;
        unstored->entries(*this, cell, result->entries);
      }
    return *result;
  }


  void
  CellSystem::store_matrices(const Span<unsigned int> some_cells)
  {
    std::vector<bool>         is_listed(matrices.size());
    std::vector<unsigned int> missing;
    for (const unsigned int c : some_cells)
      if (!stores_matrix_of(c) && !is_listed[cells[c].matrix])
        {
          is_listed[cells[c].matrix] = true;
          missing.push_back(c);
        }
    parallel_for(missing.size(), 4, [&](const std::size_t i) {
      unstored->entries(
        *this, missing[i], matrices[cells[missing[i]].matrix].entries);
    });
  }


  void
  CellSystem::store_large_matrices()
  {
    if (!unstored || !tensor_element || !tensor_element->has_high_degree())
      return;
    std::vector<unsigned int> all(cells.size());
    std::iota(all.begin(), all.end(), 0);
    store_matrices(all);
  }


  void
  CellSystem::add_owned_cell(Cell cell, const Span<unsigned int> cell_unknowns)
  {
    LamellaAssert(cells.size() == n_owned_cells);
    cell.owner = communicator().rank();
    add_halo_cell(cell, cell_unknowns);
    ++n_owned_cells;
  }


  void
  CellSystem::add_halo_cell(const Cell              &cell,
                            const Span<unsigned int> cell_unknowns)
  {
    LamellaAssert(cell.matrix < matrices.size());
    cells.push_back(cell);
    append_cell(matrices[cell.matrix].element, cell_unknowns);
  }
} // namespace Lamella::internal
