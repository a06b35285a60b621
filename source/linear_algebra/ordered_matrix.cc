#include <lamella/base/assertions.h>
#include <lamella/linear_algebra/ordered_matrix.h>

namespace Lamella::internal
{
  OrderedMatrix::OrderedMatrix(const Lists<unsigned int> &blocks,
                               std::vector<unsigned int>  unknowns)
    : order(std::move(unknowns))
  {
    std::vector<unsigned int> turns;
    for (unsigned int j = 0; j < order.size(); ++j)
      {
        turns.resize(std::max<std::size_t>(turns.size(), order[j] + 1),
                     invalid_index);
        turns[order[j]] = j;
      }

    std::vector<std::pair<unsigned int, unsigned int>> sorted;
    std::size_t                                        most_entries = 0;
    for (std::size_t b = 0; b < blocks.size(); ++b)
      {
        sorted.clear();
        for (unsigned int place = 0; place < blocks[b].size(); ++place)
          if (const unsigned int i = blocks[b][place];
              i < turns.size() && turns[i] != invalid_index)
            sorted.emplace_back(turns[i], place);
        std::sort(sorted.begin(), sorted.end());
        for (const auto &[column, place] : sorted)
          {
            columns.values.push_back(column);
            places.values.push_back(place);
          }
        columns.starts.push_back(columns.values.size());
        most_entries += sorted.size() * (sorted.size() + 1) / 2;
      }
    places.starts = columns.starts;

    rows.reserve(most_entries);
    const Lists<unsigned int> blocks_of = transpose(columns, order.size());
    std::vector<unsigned int> list, before;
    for (unsigned int j = 0; j < order.size(); ++j)
      {
        // The components of a node are in the same blocks.
        const Span<unsigned int> own = blocks_of[j];
        if (j == 0 || !std::equal(own.begin(),
                                  own.end(),
                                  blocks_of[j - 1].begin(),
                                  blocks_of[j - 1].end()))
          {
            list.clear();
            for (const unsigned int b : own)
              {
                before.swap(list);
                list.clear();
                std::set_union(
                  before.begin(),
                  before.end(),
                  std::lower_bound(columns[b].begin(), columns[b].end(), j),
                  columns[b].end(),
                  std::back_inserter(list));
              }
            list.erase(std::unique(list.begin(), list.end()), list.end());
          }
        rows.insert(rows.end(),
                    std::lower_bound(list.begin(), list.end(), j),
                    list.end());
        starts.push_back(static_cast<std::int64_t>(rows.size()));
      }
    values.resize(rows.size());
  }


  void
  OrderedMatrix::add(const unsigned int block,
                     const DenseMatrix &entries,
                     const double       scale)
  {
    const Span<unsigned int> own = columns[block], place = places[block];
    for (std::size_t b = 0; b < own.size(); ++b)
      {
        const double *from  = entries.column(place[b]);
        std::int64_t  entry = starts[own[b]];
        for (std::size_t a = b; a < own.size(); ++a)
          {
            while (rows[entry] < own[a])
              ++entry;
            LamellaAssert(entry < starts[own[b] + 1] && rows[entry] == own[a]);
            values[entry] += scale * from[place[a]];

            // A periodic cell may have an unknown twice.
            if (a > b && own[a] == own[b])
              values[entry] += scale * from[place[a]];
          }
      }
  }
} // namespace Lamella::internal
