#include <lamella/base/sort_unique.h>
#include <lamella/patches/coloring.h>
#include <lamella/patches/halo.h>

#include <set>

namespace Lamella::internal
{
  namespace
  {
    /** A patch's place in the order of the greedy coloring. */
    using Key = std::uint64_t;

    /** This rank's patches, and then those of other ranks that overlap them. */
    struct Overlaps
    {
      std::vector<Key>                      keys;
      std::vector<unsigned int>             ranks;
      std::unordered_map<Key, unsigned int> foreign;

      /** Pairs of a local cell and a foreign patch that has it. */
      std::set<std::pair<unsigned int, unsigned int>> foreign_cells;

      void
      add(const unsigned int cell, const Key key, const unsigned int rank)
      {
        const auto [entry, is_new] = foreign.try_emplace(key, keys.size());
        if (is_new)
          {
            keys.push_back(key);
            ranks.push_back(rank);
          }
        foreign_cells.emplace(cell, entry->second);
      }

      Lists<unsigned int>
      patches_of_cells(const CellSystem &system, const Patches &patches) const
      {
        return sort_into_lists<unsigned int>(
          system.cells.size(), [&](const auto &add) {
            for (unsigned int p = 0; p < patches.size(); ++p)
              for (const unsigned int c : patches.cells[p])
                add(c, p);
            for (const auto &[c, p] : foreign_cells)
              add(c, p);
          });
      }
    };

    /** A cell's owner hears of all patches that have it, and tells their
     * owners. */
    void
    find_foreign_patches(const CellSystem &system,
                         const Patches    &patches,
                         Overlaps         &overlaps)
    {
      const Communicator &comm  = system.communicator();
      const auto          index = index_cells(system);

      const auto tell = [&](Message           &message,
                            const unsigned int cell,
                            const unsigned int patch) {
        message.put(system.cells[cell].id);
        message.put(overlaps.keys[patch]);
        message.put(overlaps.ranks[patch]);
      };
      const auto deliver = [&](Mail mail) {
        for (auto &[sender, message] : comm.exchange(std::move(mail)))
          while (!message.at_end())
            {
              const unsigned int cell = index.at(message.get<std::uint64_t>());
              const auto         key  = message.get<Key>();
              overlaps.add(cell, key, message.get<unsigned int>());
            }
      };

      Mail to_cell_owners;
      for (unsigned int p = 0; p < patches.size(); ++p)
        for (const unsigned int c : patches.cells[p])
          if (c >= system.n_owned_cells)
            tell(to_cell_owners[system.cells[c].owner], c, p);
      deliver(std::move(to_cell_owners));

      const Lists<unsigned int> covering =
        overlaps.patches_of_cells(system, patches);
      Mail to_patch_owners;
      for (const auto &[c, p] : overlaps.foreign_cells)
        for (const unsigned int other : covering[c])
          if (overlaps.ranks[other] != overlaps.ranks[p])
            tell(to_patch_owners[overlaps.ranks[p]], c, other);
      deliver(std::move(to_patch_owners));
    }

    /** Colors patches as soon as all earlier ones that overlap them have a
     * color. */
    class Painter
    {
    public:
      Painter(const CellSystem &system,
              const Patches    &patches,
              const Overlaps   &overlaps,
              const Ordering    ordering)
        : colors(overlaps.keys.size(), invalid_index)
        , patches(patches)
        , overlaps(overlaps)
        , covering(overlaps.patches_of_cells(system, patches))
        , ordering(ordering)
      {}

      /** Returns whether the patch got its color, and posts it to those that
       * wait. */
      bool
      paint(const unsigned int p, Mail &news)
      {
        listeners.clear();
        unsigned int color = 0;
        ++attempt;
        for (const unsigned int c : patches.cells[p])
          for (const unsigned int other : covering[c])
            if (overlaps.keys[other] < overlaps.keys[p])
              {
                if (colors[other] == invalid_index)
                  return false;
                if (taken.size() <= colors[other])
                  taken.resize(colors[other] + 1);
                taken[colors[other]] = attempt;
                if (ordering == Ordering::lexicographic)
                  color = std::max(color, colors[other] + 1);
              }
            else if (other >= patches.size())
              listeners.insert(overlaps.ranks[other]);

        while (color < taken.size() && taken[color] == attempt)
          ++color;
        colors[p] = color;
        for (const unsigned int rank : listeners)
          {
            news[rank].put(overlaps.keys[p]);
            news[rank].put(color);
          }
        return true;
      }

      std::vector<unsigned int> colors;

    private:
      const Patches             &patches;
      const Overlaps            &overlaps;
      Lists<unsigned int>        covering;
      Ordering                   ordering;
      std::uint64_t              attempt = 0;
      std::vector<std::uint64_t> taken;
      std::set<unsigned int>     listeners;
    };
  } // namespace


  std::vector<unsigned int>
  color_patches(const CellSystem &system,
                const Patches    &patches,
                const Ordering    ordering)
  {
    const Communicator &comm = system.communicator();

    Overlaps overlaps;
    overlaps.keys = patches.ids;
    overlaps.ranks.assign(patches.size(), comm.rank());
    if (ordering == Ordering::colored)
      for (std::size_t p = 0; p < patches.size(); ++p)
        overlaps.keys[p] |= Key(patches.parities[p]) << 61;
    if (comm.size() > 1)
      find_foreign_patches(system, patches, overlaps);

    std::vector<unsigned int> waiting = sorted_by(std::vector(
      overlaps.keys.begin(), overlaps.keys.begin() + patches.size()));
    Painter                   painter(system, patches, overlaps, ordering);
    while (comm.any(!waiting.empty()))
      {
        Mail                      news;
        std::vector<unsigned int> left;
        for (const unsigned int p : waiting)
          if (!painter.paint(p, news))
            left.push_back(p);
        waiting.swap(left);

        for (auto &[rank, message] : comm.exchange(std::move(news)))
          while (!message.at_end())
            {
              const unsigned int p = overlaps.foreign.at(message.get<Key>());
              painter.colors[p]    = message.get<unsigned int>();
            }
      }
    painter.colors.resize(patches.size());
    return painter.colors;
  }
} // namespace Lamella::internal
