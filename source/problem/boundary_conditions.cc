#include <lamella/problem/boundary_conditions.h>

namespace Lamella::internal
{
  namespace
  {
    using Site = BoundaryConditions::Site;

    /** The sites of the entities of a mesh, while they are being made. */
    class SiteTable
    {
    public:
      explicit SiteTable(const CoarseMesh &mesh)
        : mesh(mesh)
      {}

      /** Call `change(site)` for the sites that make up an entity. Any that
       * reaches beyond it is cut in two first. */
      template <typename Change>
      void
      update(const MeshEntity &entity, const Change &change)
      {
        auto &[cell, own] = sites[mesh.vertices_of(entity)];
        if (own.empty())
          {
            cell = entity.cell;
            own.push_back({entity.part, invalid_index, false, {}});
          }
        for (std::size_t s = 0, n = own.size(); s < n; ++s)
          if (entity.subset == invalid_index ||
              cut(own, s, mesh.subsets[entity.subset]))
            change(own[s]);
      }

      Lists<Site>
      by_cell() const
      {
        return sort_into_lists<Site>(mesh.n_cells(), [&](const auto &add) {
          for (const auto &[vertices, entry] : sites)
            for (const Site &site : entry.second)
              add(entry.first, site);
        });
      }

    private:
      /** Leave to a site what it has of a subset. Returns false if that would
       * be nothing. */
      static bool
      cut(std::vector<Site>       &sites,
          const std::size_t        s,
          const std::vector<bool> &subset)
      {
        Site inside = sites[s], outside = sites[s];
        inside.fine_cells = outside.fine_cells = subset;
        for (std::size_t i = 0; i < subset.size(); ++i)
          {
            inside.fine_cells[i]  = sites[s].covers(i) && subset[i];
            outside.fine_cells[i] = sites[s].covers(i) && !subset[i];
          }
        const auto is_empty = [](const Site &site) {
          return std::count(
                   site.fine_cells.begin(), site.fine_cells.end(), true) == 0;
        };
        if (is_empty(inside))
          return false;
        sites[s] = inside;
        if (!is_empty(outside))
          sites.push_back(outside);
        return true;
      }

      const CoarseMesh &mesh;

      /** By their vertices, with their cell. */
      std::map<std::vector<unsigned int>,
               std::pair<unsigned int, std::vector<Site>>>
        sites;
    };
  } // namespace


  Point
  Condition::force(const Point &x, const Point &area) const
  {
    return traction(x) * norm(area) - area * (pressure ? (*pressure)(x) : 0);
  }


  BoundaryConditions::BoundaryConditions(const ProblemParameters &parameters,
                                         const Symbols           &symbols)
  {
    for (const BoundaryParameters &section : parameters.boundaries)
      {
        Condition &condition = conditions.emplace_back();
        condition.label      = section.groups;
        condition.displacement =
          VectorExpression(section.displacement, symbols, true);
        condition.traction = VectorExpression(section.traction, symbols);
        if (!section.pressure.empty())
          condition.pressure = Expression(section.pressure, symbols);

        condition.slip       = section.slip;
        condition.only_names = !section.where.empty() &&
                               section.displacement.empty() &&
                               !condition.constrains() && !condition.loads();
        if (condition.clamps(symbols.dimension) &&
            (condition.slip || condition.loads()))
          section.groups.fail("The section gives all components of the "
                              "Displacement, so its Slip, Traction or "
                              "Pressure could have no effect. Remove one, or "
                              "write \"free\" for a component.");
      }

    for (const PointParameters &section : parameters.points)
      {
        const std::vector<Point> positions =
          parse_points(section.position, symbols);
        if (positions.size() != 1 || section.displacement.empty())
          section.name.fail(
            "The section needs one Position and a Displacement.");
        Condition &condition = conditions.emplace_back();
        condition.label      = section.name;
        condition.position   = positions[0];
        condition.displacement =
          VectorExpression(section.displacement, symbols, true);
      }
  }


  void
  BoundaryConditions::attach(const CoarseMesh &mesh)
  {
    SiteTable sites(mesh);
    for (const MeshEntity &face : mesh.boundary_faces())
      sites.update(face, [](Site &site) { site.on_boundary = true; });
    for (unsigned int g = 0; g < mesh.groups.size(); ++g)
      if (mesh.groups[g].dimension < mesh.dimension)
        for (const MeshEntity &entity : mesh.groups[g].entities)
          sites.update(entity, [=](Site &site) {
            if (site.groups.empty() || site.groups.back() != g)
              site.groups.push_back(g);
          });

    std::vector<std::set<unsigned int>> successors(conditions.size());
    for (unsigned int c = 0; c < conditions.size() && !conditions[c].position;
         ++c)
      {
        const Condition &condition = conditions[c];
        if (condition.only_names)
          continue;
        bool has_faces = false;
        for (const MeshEntity &entity : mesh.select(condition.label, false))
          sites.update(entity, [&](Site &site) {
            if (site.condition != invalid_index && site.condition != c)
              successors[site.condition].insert(c);
            site.condition = c;
            if (entity.part.dimension() + 1 < mesh.dimension)
              return;
            has_faces = true;
            if (!site.on_boundary && condition.pressure)
              condition.label.fail(
                "The group has faces inside the body, where a Pressure has no "
                "direction. Use a Traction.");
          });
        if (!has_faces && (condition.slip || condition.loads()))
          condition.label.fail("Slip, Traction and Pressure need faces, but "
                               "the group has only nodes or edges.");
      }

    sites_of_cell = sites.by_cell();
    note_replaced(successors);
  }


  // Holding "all" and then excepting a part is the usual way, and needs no
  // word.
  void
  BoundaryConditions::note_replaced(
    const std::vector<std::set<unsigned int>> &successors)
  {
    std::vector<bool> is_used(conditions.size());
    for (const Site &site : sites_of_cell.values)
      if (site.condition != invalid_index)
        is_used[site.condition] = true;

    for (unsigned int c = 0; c < conditions.size(); ++c)
      if (!successors[c].empty() &&
          (conditions[c].loads() ||
           (conditions[c].constrains() && !is_used[c])))
        {
          std::vector<std::string> names;
          for (const unsigned int later : successors[c])
            names.push_back(quote(conditions[later].label.text));
          notes.push_back(
            concat("The ",
                   conditions[c].loads() ? "load of the " : "",
                   "section Boundary ",
                   quote(conditions[c].label.text),
                   is_used[c] ? " has no effect on the faces where" :
                                " has no effect:",
                   " a later section replaces it (",
                   join(names, ", "),
                   "). To apply both, write their entries in one section."));
        }
  }
} // namespace Lamella::internal
