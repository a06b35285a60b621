#include <lamella/base/equivalence.h>
#include <lamella/discretization/bodies.h>

namespace Lamella::internal
{
  namespace
  {
    /** The pieces that the faces of this rank's own cells join. */
    std::vector<unsigned int>
    local_pieces(const Model &model, const bool walls_divide)
    {
      const CoarseMesh &mesh = model.geometry.mesh;
      std::set<std::pair<unsigned int, unsigned int>> walls;
      for (unsigned int c = 0; c < mesh.n_cells() && walls_divide; ++c)
        for (const Site &site : model.boundaries.sites(c))
          if (model.is_face(site.part) && !site.on_boundary &&
              model.boundaries.at(site).seals(mesh.dimension))
            {
              const unsigned int other = mesh.neighbor({c, site.part});
              walls.emplace(std::min(c, other), std::max(c, other));
            }

      Components pieces(mesh.n_cells());
      for (unsigned int c = 0; c < mesh.n_cells(); ++c)
        for (unsigned int f = 0; f < mesh.n_faces(); ++f)
          if (const unsigned int other = mesh.neighbor({c, mesh.face(f)});
              other < c && walls.count({other, c}) == 0)
            pieces.connect(c, other);
      return pieces.labels();
    }

    /** Collective. Give the two cells of each pair on a seam the lesser of
     * their values. */
    void
    cross_seams(const std::vector<Seam> &seams,
                const MeshShare         &share,
                std::vector<double>     &values)
    {
      const auto for_cells = [&](const auto &visit) {
        std::size_t pair = 0;
        for (const Seam &seam : seams)
          for (const auto &[cell, image] : seam.coarse_cells)
            {
              for (const unsigned int c :
                   {share.local_cell(cell), share.local_cell(image)})
                if (c != invalid_index)
                  visit(pair, values[c]);
              ++pair;
            }
      };
      std::vector<double> least;
      for (const Seam &seam : seams)
        least.resize(least.size() + seam.coarse_cells.size(), HUGE_VAL);
      for_cells([&](const std::size_t pair, const double value) {
        least[pair] = std::min(least[pair], value);
      });
      share.min(least);
      for_cells([&](const std::size_t pair, double &value) {
        value = std::min(value, least[pair]);
      });
    }

    /** Collective. For each cell, the number in the whole mesh of its body's
     * first. The least number spreads from piece to piece. */
    std::vector<double>
    first_cells(const Problem &problem, const std::vector<unsigned int> &pieces)
    {
      const MeshShare    &share = problem.model.geometry.mesh.share;
      std::vector<double> firsts(pieces.size()), before;
      for (unsigned int c = 0; c < pieces.size(); ++c)
        firsts[c] = static_cast<double>(share.global_cell(c));
      std::vector<double> least(
        *std::max_element(pieces.begin(), pieces.end()) + 1, HUGE_VAL);
      while (share.any(firsts != before))
        {
          before = firsts;
          for (unsigned int c = 0; c < pieces.size(); ++c)
            least[pieces[c]] = std::min(least[pieces[c]], firsts[c]);
          for (unsigned int c = 0; c < pieces.size(); ++c)
            firsts[c] = least[pieces[c]];
          share.min_on_cells(firsts);
          cross_seams(problem.seams, share, firsts);
        }
      return firsts;
    }
  } // namespace


  Bodies::Bodies(const Problem &problem, const bool walls_divide)
    : problem(&problem)
  {
    const CoarseMesh         &mesh = problem.model.geometry.mesh;
    const std::vector<double> firsts =
      first_cells(problem, local_pieces(problem.model, walls_divide));

    Message message;
    for (unsigned int c = 0; c < mesh.n_own_cells(); ++c)
      if (firsts[c] == static_cast<double>(mesh.share.global_cell(c)))
        {
          message.put(firsts[c]);
          message.put(mesh.vertices[mesh.cells[c][0]]);
        }
    std::vector<double> all;
    for (message = mesh.share.gather(std::move(message)); !message.at_end();)
      {
        all.push_back(message.get<double>());
        places.push_back(message.get<Point>());
      }

    labels.reserve(firsts.size());
    for (const double first : firsts)
      labels.push_back(std::lower_bound(all.begin(), all.end(), first) -
                       all.begin());
  }


  std::vector<bool>
  Bodies::hinged() const
  {
    const CoarseMesh         &mesh = problem->model.geometry.mesh;
    std::vector<double>       is_apart(size(), 1);
    std::vector<unsigned int> seen(mesh.vertices.size(), invalid_index);
    for (unsigned int c = 0; c < mesh.n_cells(); ++c)
      for (const unsigned int v : mesh.cells[c])
        {
          if (seen[v] != invalid_index && seen[v] != labels[c])
            is_apart[seen[v]] = is_apart[labels[c]] = 0;
          seen[v] = labels[c];
        }
    mesh.share.min(is_apart);

    std::vector<bool> result(is_apart.begin(), is_apart.end());
    result.flip();
    return result;
  }
} // namespace Lamella::internal
