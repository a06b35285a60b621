#include <lamella/base/parallel.h>
#include <lamella/coarse/aggregates.h>
#include <lamella/coarse/rims.h>

#include <utility>

namespace Lamella::internal
{
  namespace
  {
    struct Bid
    {
      GlobalIndex unknown, part;
      double      stiffness;
    };

    /** Those of this rank's parts, for all but the nodes inside them. */
    std::vector<Bid>
    bids_of(const Rims &rims)
    {
      const CellSystem           &system = rims.system;
      std::vector<Bid>            bids;
      std::vector<double>         stiffnesses(system.layout.n_local());
      std::vector<unsigned short> counts(stiffnesses.size());
      std::vector<unsigned int>   met;
      for (std::size_t p = 0; p < rims.cells.size(); ++p, met.clear())
        {
          for (const unsigned int c : rims.cells[p])
            {
              const auto meet = [&](const unsigned int i) {
                if (counts[i]++ == 0)
                  met.push_back(i);

                stiffnesses[i] =

                  std::max(stiffnesses[i], system.cells[c].modulus);
              };
              for (unsigned int i = 0; i < system.element_of(c).n_nodes; ++i)
                meet(system.node(c, i));
              if (system.shares_pressures)
                std::for_each(
                  system.pressures(c).begin(), system.pressures(c).end(), meet);
            }
          for (const unsigned int i : met)
            if (const double stiffness = std::exchange(stiffnesses[i], 0);
                std::exchange(counts[i], 0) != system.multiplicity[i])
              bids.push_back({system.layout.global_index(i),
                              rims.owned[p].number,
                              stiffness});
        }
      return bids;
    }
  } // namespace


  Rims::Rims(const CellSystem &system, const Lists<unsigned int> &subdomains)
    : system(system)
    , cells(cut_into_parts(system, subdomains))
    , owned(cells.size())
  {
    const Communicator &comm   = system.communicator();
    const Layout       &layout = system.layout, numbering(comm, owned.size());
    parallel_for(owned.size(), 16, [&](const std::size_t p) {
      owned[p]        = measure_part(system, cells[p]);
      owned[p].number = numbering.global_index(p);
    });
    Message all;
    for (const Part &part : owned)
      all.put(part);
    for (all = comm.all_gather(std::move(all)); !all.at_end();)
      parts.push_back(all.get<Part>());

    Mail                     mail;
    std::vector<GlobalIndex> wanted;
    for (const Bid &bid : bids_of(*this))
      {
        mail[layout.owner(bid.unknown)].put(bid);
        wanted.push_back(bid.unknown);
      }
    std::vector<Bid> bids;
    for (auto &[rank, message] : comm.exchange(std::move(mail)))
      while (!message.at_end())
        bids.push_back(message.get<Bid>());
    rows = sort_into_lists<Term>(layout.n_owned(), [&](const auto &add) {
      for (const Bid &bid : bids)
        add(layout.find(bid.unknown), Term{bid.part, bid.stiffness});
    });
    for (std::size_t i = 0; i < rows.size(); ++i)
      {
        double sum = 0;
        for (const Term &term : rows[i])
          sum += term.value;
        std::for_each(rows.data(i), rows.data(i + 1), [&](Term &term) {
          term.value /= sum;
        });
      }
    table.emplace(layout, rows, std::move(wanted));
  }
} // namespace Lamella::internal
