#include <lamella/base/fingerprint.h>
#include <lamella/results/material_nodes.h>

namespace Lamella::internal
{
  namespace
  {
    /** Moduli jump if they differ by more than this factor, with none between.
     * It is just below two, so that rounding does not decide on that. */
    constexpr double least_jump = 1.99;

    struct Kind
    {
      bool
      operator<(const Kind &other) const
      {
        return std::tie(groups, modulus) <
               std::tie(other.groups, other.modulus);
      }

      std::uint64_t groups  = 0;
      double        modulus = 0;
    };

    std::vector<Kind>
    kinds_of_cells(const Problem &problem, const CellGroups &groups)
    {
      std::vector<Kind> kinds(problem.system.n_owned_cells);
      for (unsigned int c = 0; c < kinds.size(); ++c)
        {
          for (const unsigned int g : groups.of(problem.system.cells[c].id))
            kinds[c].groups = scramble(kinds[c].groups + g + 1);
          kinds[c].modulus = problem.materials[c].mu;
        }
      return kinds;
    }

    /** Keep the first of each material. */
    void
    reduce(std::vector<Kind> &kinds)
    {
      std::sort(kinds.begin(), kinds.end());
      std::size_t n = 0;
      Kind        last;
      for (const Kind kind : kinds)
        {
          if (n == 0 || kind.groups != last.groups ||
              kind.modulus > least_jump * last.modulus)
            kinds[n++] = kind;
          last = kind;
        }
      kinds.resize(n);
    }

    /** The material of a kind among those that reduce() has left. */
    unsigned int
    place_of(const Kind &kind, const Span<Kind> materials)
    {
      return std::upper_bound(materials.begin(), materials.end(), kind) -
             materials.begin() - 1;
    }
  } // namespace


  // The owner of a node hears of the cells that other ranks have there, numbers
  // its materials, and tells those ranks.
  MaterialNodes::MaterialNodes(const Problem                   &problem,
                               const CellGroups                &groups,
                               const std::vector<unsigned int> &nodes)
    : n_nodes(nodes.size())
    , entries(problem.system.n_owned_cells * nodes.size())
  {
    const CellSystem       &system    = problem.system;
    const Communicator     &comm      = problem.communicator();
    const std::vector<Kind> kinds     = kinds_of_cells(problem, groups);
    const auto              for_nodes = [&](const auto &visit) {
      for (std::size_t k = 0; k < entries.size(); ++k)
        visit(system.node(k / n_nodes, nodes[k % n_nodes]),
              kinds[k / n_nodes],
              entries[k]);
    };
    const auto owner_of = [&](const unsigned int node) {
      return system.layout.owner(system.layout.global_index(node));
    };

    Mail questions;
    for_nodes(
      [&](const unsigned int node, const Kind &kind, unsigned int /*entry*/) {
        if (node < system.layout.n_owned())
          return;
        questions[owner_of(node)].put(system.layout.global_index(node));
        questions[owner_of(node)].put(kind);
      });
    std::vector<std::tuple<unsigned int, unsigned int, Kind>> foreign;
    for (auto &[rank, message] : comm.exchange(std::move(questions)))
      while (!message.at_end())
        {
          const unsigned int node =
            system.layout.find(message.get<GlobalIndex>());
          foreign.emplace_back(rank, node, message.get<Kind>());
        }

    const Lists<Kind> at_nodes =
      sort_into_lists<Kind>(system.n_node_slots(), [&](const auto &add) {
        for_nodes([&](const unsigned int node,
                      const Kind        &kind,
                      unsigned int /*entry*/) {
          if (node < system.layout.n_owned())
            add(system.slot(node), kind);
        });
        for (const auto &[rank, node, kind] : foreign)
          add(system.slot(node), kind);
      });
    Lists<Kind>       materials;
    std::vector<Kind> list;
    for (std::size_t slot = 0; slot < at_nodes.size(); ++slot)
      {
        list.assign(at_nodes[slot].begin(), at_nodes[slot].end());
        reduce(list);
        materials.push_back(list);
      }
    layout.emplace(comm, materials.values.size());
    const auto own_entry = [&](const unsigned int node, const Kind &kind) {
      return materials.starts[system.slot(node)] +
             place_of(kind, materials[system.slot(node)]);
    };

    Mail answers;
    for (const auto &[rank, node, kind] : foreign)
      answers[rank].put<GlobalIndex>(layout->first_owned() +
                                     own_entry(node, kind));
    answers = comm.exchange(std::move(answers));
    for_nodes(
      [&](const unsigned int node, const Kind &kind, unsigned int &entry) {
        entry = node < system.layout.n_owned() ?
                  own_entry(node, kind) :
                  layout->insert(answers[owner_of(node)].get<GlobalIndex>());
      });
  }


  void
  MaterialNodes::combine(DenseMatrix          &columns,
                         const Layout::Combine operation) const
  {
    const Communicator &comm   = layout->communicator();
    const auto          column = [&](const unsigned int entry) {
      return Span<double>(columns.column(entry), columns.rows());
    };
    const auto owner_of = [&](const unsigned int entry) {
      return layout->owner(layout->global_index(entry));
    };

    LamellaAssert(operation != Layout::Combine::min);
    Mail parts, sums;
    for (unsigned int entry = layout->n_owned(); entry < size(); ++entry)
      {
        parts[owner_of(entry)].put(layout->global_index(entry));
        parts[owner_of(entry)].put_array(column(entry));
      }
    std::vector<std::pair<unsigned int, unsigned int>> asked;
    for (auto &[rank, message] : comm.exchange(std::move(parts)))
      while (!message.at_end())
        {
          const unsigned int entry = layout->find(message.get<GlobalIndex>());
          const std::vector<double> part = message.get_array<double>();
          std::transform(part.begin(),
                         part.end(),
                         columns.column(entry),
                         columns.column(entry),
                         [=](const double a, const double b) {
                           return operation == Layout::Combine::sum ?
                                    a + b :
                                    std::max(a, b);
                         });
          asked.emplace_back(rank, entry);
        }

    for (const auto &[rank, entry] : asked)
      sums[rank].put_array(column(entry));
    sums = comm.exchange(std::move(sums));
    for (unsigned int entry = layout->n_owned(); entry < size(); ++entry)
      {
        const std::vector<double> total =
          sums[owner_of(entry)].get_array<double>();
        std::copy(total.begin(), total.end(), columns.column(entry));
      }
  }
} // namespace Lamella::internal
