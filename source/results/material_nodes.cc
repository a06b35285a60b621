#include <lamella/base/exceptions.h>
#include <lamella/base/parallel.h>
#include <lamella/results/material_nodes.h>

namespace Lamella::internal
{
  namespace
  {
    /** A jump by less than this part is smoothed over, which errs by half. */
    constexpr double least_jump = 0.05;

    /** Just inside a cell is this part of the way from a node to its centre. */
    constexpr double inside = 1e-5;

    /** The material of a cell as it is at one of its nodes. */
    struct Kind
    {
      bool
      continues(const Kind &other) const
      {
        const auto is_near =
          [](const double a, const double b, const double size) {
            return std::abs(a - b) <= least_jump * size;
          };
        return law == other.law &&
               is_near(
                 modulus, other.modulus, std::max(modulus, other.modulus)) &&
               is_near(poisson_ratio, other.poisson_ratio, 0.5) &&
               is_near(
                 free_strain,
                 other.free_strain,
                 std::max(greatest_free_strain, other.greatest_free_strain));
      }

      unsigned int law     = 0;
      double       modulus = 0, poisson_ratio = 0, free_strain = 0,
             greatest_free_strain = 0;
    };

    // A material that varies smoothly has its limit at the node, so that it
    // does not jump however coarse the mesh is. Any other has the cell's value.
    void
    find_kinds(const Problem                   &problem,
               const unsigned int               cell,
               const std::vector<unsigned int> &nodes,
               Kind                            *kinds)
    {
      const Materials                 &materials = problem.model.materials;
      const std::uint64_t              id     = problem.system.cells[cell].id;
      const unsigned int               coarse = problem.model.coarse_cell(id);
      const std::optional<Expression> &strain =
        materials.free_strain(coarse, id);
      const std::vector<Point> places = problem.nodes_of(cell);
      const Point              center =
        interpolate_nodes(problem.model.center_table, places)[0];
      const auto material_at = [&](const Point &x) {
        try
          {
            return materials.at(coarse, id, x);
          }
        catch (const InputError &)
          {
            // The material need have a value only at the centre.
            return problem.materials[cell];
          }
      };

      const Material own    = material_at(center);
      const auto     varies = [&](const unsigned int vertex) {
        const Material near =
          material_at(center + (places[vertex] - center) * inside);
        return near.mu != own.mu || near.ratio != own.ratio;
      };
      const std::vector<unsigned int> &vertices =
        problem.model.fe.element->vertices;
      const bool is_smooth =
        varies(vertices[0]) || varies(vertices[1]) || varies(vertices.back());
      for (const unsigned int i : nodes)
        {
          const Point    x        = places[i] + (center - places[i]) * inside;
          const Material material = is_smooth ? material_at(x) : own;
          const double   swelling = strain ? (*strain)(x) : 0;
          *kinds++                = {
                           materials.law_number(coarse, id),
                           material.mu,
                           material.poisson_ratio(),
                           swelling,
            strain ? std::max(std::abs(swelling), std::abs((*strain)(center))) :
                                    0};
        }
    }

    /** Number the materials among some @p kinds, from @p next on. */
    void
    number_materials(const std::vector<Kind>   &kinds,
                     const Span<unsigned int>   some,
                     unsigned int              &next,
                     std::vector<unsigned int> &numbers)
    {
      std::vector<unsigned int> open;
      for (const unsigned int first : some)
        if (numbers[first] == invalid_index)
          {
            numbers[first] = next++;
            for (open = {first}; !open.empty();)
              {
                const Kind &known = kinds[open.back()];
                open.pop_back();
                for (const unsigned int k : some)
                  if (numbers[k] == invalid_index && kinds[k].continues(known))
                    {
                      numbers[k] = numbers[first];
                      open.push_back(k);
                    }
              }
          }
    }
  } // namespace


  // The owner of a node hears of the cells that other ranks have there, numbers
  // its materials, and tells those ranks.
  MaterialNodes::MaterialNodes(const Problem                   &problem,
                               const std::vector<unsigned int> &nodes)
    : n_nodes(nodes.size())
  {
    const CellSystem   &system = problem.system;
    const Communicator &comm   = problem.communicator();
    const std::size_t   n_own  = system.n_owned_cells * nodes.size();
    std::vector<Kind>   kinds(n_own);
    comm.all_or_none([&]() {
      parallel_for(system.n_owned_cells, 64, [&](const std::size_t c) {
        find_kinds(problem, c, nodes, &kinds[c * n_nodes]);
      });
    });
    const auto owner_of = [&](const unsigned int node) {
      return system.layout.owner(system.layout.global_index(node));
    };

    std::vector<unsigned int> node_of_kind(n_own), askers;
    Mail                      questions;
    for (std::size_t k = 0; k < n_own; ++k)
      if (const unsigned int node = node_of_kind[k] =
            system.node(k / n_nodes, nodes[k % n_nodes]);
          node >= system.layout.n_owned())
        {
          questions[owner_of(node)].put(system.layout.global_index(node));
          questions[owner_of(node)].put(kinds[k]);
        }
    for (auto &[rank, message] : comm.exchange(std::move(questions)))
      while (!message.at_end())
        {
          node_of_kind.push_back(
            system.layout.find(message.get<GlobalIndex>()));
          kinds.push_back(message.get<Kind>());
          askers.push_back(rank);
        }

    const Lists<unsigned int> at_nodes = sort_into_lists<unsigned int>(
      system.n_node_slots(), [&](const auto &add) {
        for (unsigned int k = 0; k < kinds.size(); ++k)
          if (node_of_kind[k] < system.layout.n_owned())
            add(system.slot(node_of_kind[k]), k);
      });
    entries.assign(kinds.size(), invalid_index);
    unsigned int n = 0;
    for (std::size_t slot = 0; slot < at_nodes.size(); ++slot)
      number_materials(kinds, at_nodes[slot], n, entries);
    layout.emplace(comm, n);

    Mail answers;
    for (std::size_t i = 0; i < askers.size(); ++i)
      answers[askers[i]].put<GlobalIndex>(layout->first_owned() +
                                          entries[n_own + i]);
    answers = comm.exchange(std::move(answers));
    entries.resize(n_own);
    for (std::size_t k = 0; k < n_own; ++k)
      if (entries[k] == invalid_index)
        entries[k] =
          layout->insert(answers[owner_of(node_of_kind[k])].get<GlobalIndex>());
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
