#include <lamella/base/equivalence.h>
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

    /** The sine of the angle by which fibres may turn from cell to cell. */
    constexpr double least_turn = 0.25;

    bool
    is_near(const double a, const double b, const double size)
    {
      return std::abs(a - b) <= least_jump * size;
    }

    /** The material of a cell as it is at one of its nodes. */
    struct Kind
    {
      bool
      continues(const Kind &other) const
      {
        for (std::size_t i = 0; i < coefficients.size(); ++i)
          if (const float a = coefficients[i], b = other.coefficients[i];
              !is_near(a, b, std::max(std::abs(a), std::abs(b))))
            return false;
        for (std::size_t i = 0; i < fibres.size(); ++i)
          if (const Point a = fibre(i), b = other.fibre(i);
              !is_near(norm(a), norm(b), 1) || norm(cross(a, b)) > least_turn)
            return false;
        return law == other.law && law != invalid_index &&
               is_near(
                 modulus, other.modulus, std::max(modulus, other.modulus)) &&
               is_near(compressibility,
                       other.compressibility,
                       std::max(compressibility, other.compressibility)) &&
               is_near(
                 free_strain,
                 other.free_strain,
                 std::max(greatest_free_strain, other.greatest_free_strain));
      }

      Point
      fibre(const std::size_t i) const
      {
        return {fibres[i][0], fibres[i][1], fibres[i][2]};
      }

      /** With invalid_index, it is like no other. */
      unsigned int law = 0;

      /** 1/2 - nu, which goes with one over the bulk modulus. */
      float  compressibility = 0;
      float  free_strain = 0, greatest_free_strain = 0;
      double modulus = 0;

      /** The first few of a hyperelastic model. */
      std::array<float, 6>                coefficients = {};
      std::array<std::array<float, 3>, 2> fibres       = {};
    };

    // Moduli that vary smoothly have their limits at the node, so that they do
    // not jump however coarse the mesh is. Any others have the cell's values.
    void
    find_kinds(const Problem                   &problem,
               const unsigned int               cell,
               const std::vector<unsigned int> &nodes,
               Kind                            *kinds)
    {
      const Materials                 &materials = problem.model.materials;
      const unsigned int               number    = problem.law_number(cell);
      const std::optional<Expression> &strain = materials.free_strain(number);
      const std::vector<Point>         places = problem.nodes_of(cell);
      const Point                      center =
        interpolate_nodes(problem.model.center_table, places)[0];
      const CellLaw own    = materials.law_at(number, center);
      const auto    law_at = [&](const Point &x) {
        try
          {
            return materials.law_at(number, x);
          }
        catch (const InputError &)
          {
            // The material need have a value only at the centre.
            return CellLaw(own);
          }
      };
      const auto varies = [&](const unsigned int vertex) {
        const CellLaw near =
          law_at(center + (places[vertex] - center) * inside);
        return near.coefficients != own.coefficients ||
               near.moduli.ratio != own.moduli.ratio;
      };
      const std::vector<unsigned int> &vertices =
        problem.model.fe.element->vertices;
      const bool is_smooth =
        varies(vertices[0]) || varies(vertices[1]) || varies(vertices.back());

      std::optional<CellLaw> limit;
      for (const unsigned int i : nodes)
        {
          const Point    x     = places[i] + (center - places[i]) * inside;
          const CellLaw &law   = is_smooth ? limit.emplace(law_at(x)) : own;
          Kind          &kind  = *kinds++;
          kind.law             = number;
          kind.modulus         = law.moduli.mu;
          kind.compressibility = 0.5 - law.moduli.poisson_ratio();
          if (strain)
            {
              kind.free_strain          = (*strain)(x);
              kind.greatest_free_strain = std::max<double>(
                std::abs(kind.free_strain), std::abs((*strain)(center)));
            }
          if (!law.solid->needs_coefficients())
            continue;
          std::copy_n(
            law.coefficients.begin(),
            std::min(law.coefficients.size(), kind.coefficients.size()),
            kind.coefficients.begin());
          const std::vector<Point> fibres = law.solid->fibres_at(x);
          for (std::size_t k = 0;
               k < std::min(fibres.size(), kind.fibres.size());
               ++k)
            std::copy(
              fibres[k].begin(), fibres[k].end(), kind.fibres[k].begin());
        }
    }

    /** Collective. For each node, whether it is on a face inside the body that
     * is loaded or held. The stress jumps there too. */
    std::vector<unsigned char>
    on_inner_supports(const Problem &problem)
    {
      const Model               &model = problem.model;
      std::vector<unsigned char> flags(problem.system.layout.n_local());
      problem.for_sites([&](const unsigned int c, const Site &site) {
        if (const BoundarySection &section = model.boundaries.at(site);
            !site.on_boundary && model.is_face(site.part) &&
            (section.loads || section.constrains() || section.resists))
          for (const unsigned int i : model.fe.nodes_on(site.part))
            flags[problem.system.node(c, i)] = 1;
      });
      problem.system.layout.combine(flags, Layout::Combine::max);
      return flags;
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

    const std::vector<unsigned char> is_supported = on_inner_supports(problem);
    std::vector<unsigned int>        node_of_kind(n_own), askers;
    Mail                             questions;
    for (std::size_t k = 0; k < n_own; ++k)
      {
        const unsigned int node = node_of_kind[k] =
          system.node(k / n_nodes, nodes[k % n_nodes]);
        if (is_supported[node] != 0)
          kinds[k].law = invalid_index;
        if (node < system.layout.n_owned())
          continue;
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
    Components materials(kinds.size());
    for (std::size_t slot = 0; slot < at_nodes.size(); ++slot)
      for (const unsigned int &a : at_nodes[slot])
        for (const unsigned int *b = at_nodes[slot].begin(); b != &a; ++b)
          if (materials.root(a) != materials.root(*b) &&
              kinds[a].continues(kinds[*b]))
            materials.connect(a, *b);
    entries.assign(kinds.size(), invalid_index);
    unsigned int n = 0;
    for (const unsigned int k : at_nodes.values)
      entries[k] = materials.root(k) == k ? n++ : entries[materials.root(k)];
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
    layout->close(entries);
  }


  void
  MaterialNodes::combine(DenseMatrix          &columns,
                         const Layout::Combine operation) const
  {
    std::vector<double> row(size());
    for (unsigned int k = 0;
         k < columns.rows() && layout->communicator().size() > 1;
         ++k)
      {
        for (unsigned int entry = 0; entry < size(); ++entry)
          row[entry] = columns(k, entry);
        layout->combine(row.data(), operation);
        for (unsigned int entry = 0; entry < size(); ++entry)
          columns(k, entry) = row[entry];
      }
  }
} // namespace Lamella::internal
