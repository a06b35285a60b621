#include <lamella/base/equivalence.h>
#include <lamella/discretization/extremes.h>
#include <lamella/discretization/problem.h>

#include <iomanip>

namespace Lamella::internal
{
  namespace
  {
    /** A smooth modulus that a mesh resolves changes by less round a vertex. */
    constexpr double harmless_jump = 5;

    /** Up to this lambda / mu, the change of volume gives a pressure well
     * enough. */
    constexpr double compressible = 100;

    /** A plane whose coordinates were saved with few digits leaks less than
     * this part of its area. */
    constexpr double least_leak = 1e-6;

    /** A vertex of a cell, as the owner of that vertex hears of it. */
    struct Corner
    {
      GlobalIndex vertex = 0;

      /** The nodes on the edges that meet there. All but one name a face. */
      std::array<GlobalIndex, 3> edges = {};

      unsigned int law = 0;

      /** For each edge, whether the face that lacks it does not join. */
      std::array<bool, 3> is_cut = {};
    };

    Corner
    corner_of(const Model         &model,
              const NumberedCells &cells,
              const std::size_t    c,
              const unsigned int   v)
    {
      const Element  &element = *model.fe.element;
      const FineCell &cell    = cells.cells[c];
      Corner          corner;
      corner.vertex = cells.nodes[c][element.vertices[v]];
      corner.law =
        model.materials.law_number(model.coarse_cell(cell.id), cell.id);
      for (unsigned int node = element.vertices.size(), k = 0;
           node < element.n_nodes;
           ++node)
        if (element.vertex_functions(node, v) > 0.25)
          {
            model.for_sites(cell, [&](const Site &site) {
              if (site.on_boundary || site.section == invalid_index ||
                  !model.is_face(site.part) || !site.part.has(v))
                return;
              const std::vector<unsigned int> on_face =
                model.fe.nodes_on(site.part);
              corner.is_cut[k] |=
                std::count(on_face.begin(), on_face.end(), node) == 0;
            });
            corner.edges[k++] = cells.nodes[c][node];
          }
      return corner;
    }

    /** For some corners at one vertex, labels of those that faces join. */
    std::vector<unsigned int>
    join_corners(const std::vector<Corner> &corners,
                 const Span<unsigned int>   some,
                 const unsigned int         d)
    {
      std::vector<
        std::tuple<GlobalIndex, GlobalIndex, unsigned int, unsigned int>>
        faces;
      for (unsigned int i = 0; i < some.size(); ++i)
        for (unsigned int k = 0; k < d; ++k)
          if (const Corner &corner = corners[some[i]]; !corner.is_cut[k])
            {
              const auto [low, high] = std::minmax(
                corner.edges[(k + 1) % d], corner.edges[(k + d - 1) % d]);
              faces.emplace_back(low, high, corner.law, i);
            }
      std::sort(faces.begin(), faces.end());
      Components joined(some.size());
      for (std::size_t f = 1; f < faces.size(); ++f)
        if (const auto [low, high, law, i] = faces[f];
            faces[f - 1] >= std::tuple(low, high, law, 0U))
          joined.connect(std::get<3>(faces[f - 1]), i);
      return joined.labels();
    }

    /** For each local pressure, the combination of `value(cell)` over the cells
     * of all ranks that have it. */
    template <typename Value>
    std::vector<double>
    over_cells(const CellSystem     &system,
               const Layout::Combine operation,
               const Value          &value)
    {
      std::vector<double> result(system.layout.n_local());
      for (unsigned int c = 0; c < system.n_owned_cells; ++c)
        {
          const double own = value(c);
          for (const unsigned int i : system.pressures(c))
            result[i] = operation == Layout::Combine::sum ?
                          result[i] + own :
                          std::max(result[i], own);
        }
      system.layout.combine(result.data(), operation);
      return result;
    }
  } // namespace


  PressureNumbers
  number_shared_pressures(const Communicator  &comm,
                          const Model         &model,
                          const NumberedCells &cells)
  {
    const unsigned int d = model.dimension();
    const Layout       nodes(comm, cells.n_owned_nodes);
    Mail               mail;
    for (std::size_t c = 0; c < cells.cells.size(); ++c)
      for (unsigned int v = 0; v <= d; ++v)
        {
          const Corner corner = corner_of(model, cells, c, v);
          mail[nodes.owner(corner.vertex)].put(corner);
        }
    std::vector<Corner>       corners;
    std::vector<unsigned int> senders;
    for (auto &[rank, message] : comm.exchange(std::move(mail)))
      for (; !message.at_end(); senders.push_back(rank))
        corners.push_back(message.get<Corner>());
    const auto by_vertex =
      sort_into_lists<unsigned int>(nodes.n_owned(), [&](const auto &add) {
        for (unsigned int i = 0; i < corners.size(); ++i)
          add(nodes.find(corners[i].vertex), i);
      });

    PressureNumbers           result;
    std::vector<unsigned int> numbers(corners.size());
    for (std::size_t node = 0; node < by_vertex.size(); ++node)
      if (by_vertex[node].size() > 0)
        {
          const std::vector<unsigned int> labels =
            join_corners(corners, by_vertex[node], d);
          for (std::size_t i = 0; i < labels.size(); ++i)
            numbers[by_vertex[node][i]] = result.n_owned + labels[i];
          result.n_owned += *std::max_element(labels.begin(), labels.end()) + 1;
        }

    Mail answers;
    for (std::size_t i = 0; i < numbers.size(); ++i)
      answers[senders[i]].put(numbers[i]);
    answers = comm.exchange(std::move(answers));
    for (std::size_t c = 0; c < cells.cells.size(); ++c)
      for (const unsigned int v : model.fe.element->vertices)
        result.numbers.push_back(
          answers[nodes.owner(cells.nodes[c][v])].get<unsigned int>());
    return result;
  }


  void
  set_shared_units(Problem &problem)
  {
    CellSystem &system = problem.system;
    if (!system.shares_pressures)
      return;

    // With this mean, the pressure's mass over mu is the sum of its cells'.
    const auto mass = [&](const unsigned int c) {
      return system.cells[c].scale / std::pow(system.cells[c].pressure_unit, 2);
    };
    const std::vector<double> masses =
                                over_cells(system, Layout::Combine::sum, mass),
                              scales =
                                over_cells(system,
                                           Layout::Combine::sum,
                                           [&](const unsigned int c) {
                                             return system.cells[c].scale;
                                           });
    for (std::size_t i = 0; i < masses.size(); ++i)
      system.units[i] = masses[i] > 0 ? std::sqrt(scales[i] / masses[i]) : 1;
  }


  void
  find_idle_pressures(Problem &problem)
  {
    const CellSystem         &system = problem.system;
    const std::vector<double> is_used =
      over_cells(system, Layout::Combine::max, [&](const unsigned int c) {
        return problem.materials[c].ratio < compressible ||
                   std::any_of(system.unknowns[c].begin(),
                               system.pressures(c).begin(),
                               [&](const unsigned int i) {
                                 return system.fixed[i] == 0;
                               }) ?
                 1. :
                 0.;
      });
    double none = 0;
    Point  place;
    for (unsigned int c = 0; c < system.n_owned_cells; ++c)
      for (unsigned int v = 0; v <= system.dimension; ++v)
        if (is_used[system.pressures(c)[v]] == 0)
          {
            problem.idle_pressures.emplace(c, v);
            std::tie(none, place) =
              std::pair(-1., problem.position(system.node(c, v)));
          }
    keep_least(problem.communicator(), none, place);
    if (none < 0)
      problem.notes.push_back(
        "All nodes of the cells at some vertices are held, as at " +
        to_text(place, system.dimension, 4) +
        ". P2-P1 cannot find the pressure there, so it is taken from the other "
        "vertices of those cells. If it matters, mesh that corner more finely, "
        "or use P2+-P1.");
  }


  void
  refuse_curved_slip_walls(const Problem &problem)
  {
    const FiniteElement &fe = problem.model.fe;
    problem.communicator().all_or_none([&]() {
      problem.for_sites([&](const unsigned int c, const Site &site) {
        if (!problem.section(site).slips || !problem.model.is_face(site.part))
          return;
        const FaceNormals normals(problem, c, site.part);
        double            area = 0, leak = 0;
        for (const unsigned int i : fe.nodes_on(site.part))
          {
            area += norm(normals.integrals[i]);
            leak += fe.is_weightless(i) ?
                      norm(cross(normals.integrals[i], normals.directions[i])) :
                      0;
          }
        if (leak > least_leak * area)
          problem.section(site).label.fail(
            "P2-P1 cannot slip on the curved faces of tetrahedra, as at " +
            to_text(problem.nodes_of(c)[site.part.vertices()[0]], 3, 4) +
            ": they would let volume through. Set Discretization/Element = "
            "P2+-P1.");
      });
    });
  }


  void
  note_jumps_under_shared_pressures(Problem &problem)
  {
    const CellSystem         &system = problem.system;
    const std::vector<double> stiffest =
      over_cells(system, Layout::Combine::max, [&](const unsigned int c) {
        return system.cells[c].modulus;
      });
    double least = 1;
    Point  place;
    for (unsigned int c = 0; c < system.n_owned_cells; ++c)
      for (unsigned int v = 0; v <= system.dimension; ++v)
        if (const double ratio =
              system.cells[c].modulus / stiffest[system.pressures(c)[v]];
            ratio < least)
          std::tie(least, place) =
            std::pair(ratio, problem.position(system.node(c, v)));
    keep_least(problem.communicator(), least, place);
    if (least * harmless_jump < 1)
      problem.notes.push_back(concat(
        "The ",
        problem.model.materials.has_solid() ? "shear modulus" : "viscosity",
        " jumps by a factor of ",
        std::setprecision(3),
        1 / least,
        " at ",
        to_text(place, system.dimension, 4),
        ", within one material. The pressure of P2-P1 cannot jump there, which "
        "spoils the stress on the soft side. Give each side a section Material "
        "of its own, or use P2+-P1."));
  }
} // namespace Lamella::internal
