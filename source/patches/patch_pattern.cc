#include <lamella/patches/patch_pattern.h>

namespace Lamella::internal
{
  namespace
  {
    /** The nodes of a patch, numbered in the order that its cells name them. */
    struct PatchNodes
    {
      /** The result is the calling thread's until its next call. */
      static const PatchNodes &
      of(const CellSystem &system, const Span<unsigned int> cells)
      {
        thread_local PatchNodes result;
        result.scan(system, cells, false);
        return result;
      }

      /** Likewise for its pressures, as if those were nodes. */
      static const PatchNodes &
      of_pressures(const CellSystem &system, const Span<unsigned int> cells)
      {
        thread_local PatchNodes result;
        result.scan(system, cells, true);
        return result;
      }

      /** Whether the patch has all cells that have its node @p i. */
      bool
      is_interior(const CellSystem &system, const unsigned int i) const
      {
        LamellaAssert(counts[i] <= system.multiplicity[nodes[i]]);
        return counts[i] == system.multiplicity[nodes[i]];
      }

      unsigned int              n_nodes = 0;
      std::vector<unsigned int> nodes;
      std::vector<unsigned int> counts;

      /** The numbers of the nodes, cell after cell. */
      std::vector<unsigned int> numbers;

    private:
      void
      scan(const CellSystem        &system,
           const Span<unsigned int> cells,
           const bool               pressures)
      {
        const auto size_of = [&](const unsigned int c) {
          return pressures ? system.element_of(c).n_pressures() :
                             system.element_of(c).n_nodes;
        };
        const unsigned int step  = pressures ? 1 : system.components;
        std::size_t        total = 0;
        for (const unsigned int c : cells)
          total += size_of(c);
        numbers.resize(total);
        nodes.resize(total);
        counts.assign(total, 0);

        // A hash table with open addressing, at most half full.
        unsigned int bits = 4;
        while ((std::size_t(1) << bits) < 2 * total)
          ++bits;
        const unsigned int mask = (1U << bits) - 1;
        table.assign(mask + 1, invalid_index);

        unsigned int  n      = 0;
        unsigned int *number = numbers.data();
        for (const unsigned int c : cells)
          {
            const unsigned int *unknown =
              (pressures ? system.pressures(c) : system.unknowns[c]).begin();
            for (unsigned int left = size_of(c); left > 0;
                 --left, unknown += step)
              {
                unsigned int place = (*unknown * 0x9e3779b1U) >> (32 - bits);
                while (table[place] != invalid_index &&
                       nodes[table[place]] != *unknown)
                  place = (place + 1) & mask;
                if (table[place] == invalid_index)
                  {
                    table[place] = n;
                    nodes[n++]   = *unknown;
                  }
                ++counts[*number++ = table[place]];
              }
          }
        n_nodes = n;
      }

      std::vector<unsigned int> table;
    };

    enum Kind : unsigned char
    {
      displacement,
      pressure,
      outside
    };
  } // namespace


  Fingerprint
  pattern_fingerprint(const CellSystem   &system,
                      const Patches      &patches,
                      const unsigned int  patch,
                      const PressureSpace space)
  {
    const PatchNodes &local = PatchNodes::of(system, patches.cells[patch]);

    // Several small numbers make one word, since hashing is the slow part.
    Fingerprint   fingerprint;
    std::uint64_t word = 0;
    unsigned int  used = 0;
    const auto add = [&](const std::uint64_t value, const unsigned int bits) {
      if (used + bits > 64)
        {
          fingerprint.add(word);
          word = used = 0;
        }
      word |= value << used;
      used += bits;
    };

    add(patches.cells[patch].size(), 32);
    add(patches.layer_ends[patch][0], 32);
    for (const unsigned int c : patches.cells[patch])
      add(system.unknowns[c].size(), 32);
    const unsigned int bits = local.n_nodes < 256 ? 8 : 32;
    for (const unsigned int number : local.numbers)
      add(number, bits);
    if (system.shares_pressures)
      for (const unsigned int number :
           PatchNodes::of_pressures(system, patches.cells[patch]).numbers)
        add(number, 32);
    bool isolated = true;
    for (unsigned int i = 0; i < local.n_nodes; ++i)
      {
        // Which components are unknowns, and whether the node trims its cells.
        unsigned int flags = 0;
        if (local.is_interior(system, i))
          for (unsigned int c = 0; c < system.components; ++c)
            flags |= (system.fixed[local.nodes[i] + c] ^ 1) << c;
        else
          {
            isolated = false;
            flags =
              space == PressureSpace::zero_mean && !system.shares_pressures ?
                0 :
                8;
          }
        add(flags, 4);
      }
    add(isolated ? 1 : 0, 1);
    fingerprint.add(word);
    return fingerprint;
  }


  void
  add_values(Fingerprint             &fingerprint,
             const CellSystem        &system,
             const Span<unsigned int> cells)
  {
    const Cell &first = system.cells[cells[0]];
    for (const unsigned int c : cells)
      {
        const Cell &cell = system.cells[c];
        fingerprint.add(system.outline_of(c).fingerprint);
        fingerprint.add_ratio(cell.scale / first.scale);
        fingerprint.add_ratio(cell.pressure_unit / first.pressure_unit);
        fingerprint.add_ratio(cell.volume / first.volume);
        fingerprint.add_ratio(cell.modulus / first.modulus);
      }
  }


  void
  add_node(Fingerprint       &fingerprint,
           const CellSystem  &system,
           const unsigned int node)
  {
    for (unsigned int c = 0; c < system.components; ++c)
      {
        fingerprint.add(system.fixed[node + c]);
        for (const std::vector<double> &axis : system.axes)
          fingerprint.add_coordinate(axis[node + c]);
      }
  }


  PatchPattern::PatchPattern(const CellSystem         &system,
                             const Span<unsigned int>  cells,
                             const unsigned int        n_core,
                             const PressureSpace       space,
                             std::vector<unsigned int> excluded)
  {
    std::sort(excluded.begin(), excluded.end());
    const PatchNodes  &local = PatchNodes::of(system, cells);
    const unsigned int d     = system.components;

    // First number the unknowns as they come, and sort them into kinds.
    std::vector<Kind> kinds;
    for (unsigned int i = 0; i < local.n_nodes; ++i)
      {
        const bool interior =
          local.is_interior(system, i) &&
          !std::binary_search(excluded.begin(), excluded.end(), local.nodes[i]);
        isolated = isolated && interior;
        for (unsigned int c = 0; c < d; ++c)
          kinds.push_back(interior && system.fixed[local.nodes[i] + c] == 0 ?
                            displacement :
                            outside);
      }

    const unsigned int  first_pressure = kinds.size();
    const unsigned int *number         = local.numbers.data(),
                       *shared         = system.shares_pressures ?
                                           PatchNodes::of_pressures(system, cells)
                                     .numbers.data() :
                                           nullptr;
    for (const unsigned int c : cells)
      {
        const Element            &element = system.element_of(c);
        const unsigned int *const nodes   = number;
        bool                      trimmed = false;
        for (unsigned int i = 0; i < element.n_nodes; ++i, ++number)
          {
            trimmed = trimmed || (space != PressureSpace::zero_mean &&
                                  !local.is_interior(system, *number));
            for (unsigned int k = 0; k < d; ++k)
              cell_unknowns.values.push_back(*number * d + k);
          }
        for (unsigned int i = 0; i < element.n_pressures(); ++i)
          {
            const unsigned int own =
              shared != nullptr ? first_pressure + *shared++ : kinds.size();
            if (shared != nullptr)
              trimmed = !local.is_interior(system, nodes[element.vertices[i]]);
            if (own == kinds.size())
              kinds.push_back(trimmed ? outside : pressure);
            cell_unknowns.values.push_back(own);
          }
        cell_unknowns.starts.push_back(cell_unknowns.values.size());
      }

    // Then renumber them kind by kind.
    n_displacements = std::count(kinds.begin(), kinds.end(), displacement);
    n_interior =
      n_displacements + std::count(kinds.begin(), kinds.end(), pressure);
    std::array<unsigned int, 3> next = {0, n_displacements, n_interior};
    std::vector<unsigned int>   renumbered(kinds.size());
    for (unsigned int i = 0; i < kinds.size(); ++i)
      renumbered[i] = next[kinds[i]]++;
    for (unsigned int &i : cell_unknowns.values)
      i = renumbered[i];

    origins.resize(kinds.size());
    in_core.resize(n_interior);
    for (unsigned int c = 0; c < cells.size(); ++c)
      {
        for (unsigned int place = 0; place < cell_unknowns[c].size(); ++place)
          {
            const unsigned int i = cell_unknowns[c][place];
            origins[i]           = {c, place};
            if (i >= n_interior)
              continue;
            interior_places.values.push_back(place);
            interior_unknowns.values.push_back(i);
            if (c < n_core)
              in_core[i] = true;
          }
        interior_places.starts.push_back(interior_places.values.size());
      }
    interior_unknowns.starts = interior_places.starts;
  }
} // namespace Lamella::internal
