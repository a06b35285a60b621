#include <lamella/physics/boundary_conditions.h>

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


    /** Fields that are only declared cannot be evaluated. */
    bool
    has_data(const Symbols &symbols)
    {
      return std::all_of(
        symbols.fields.begin(), symbols.fields.end(), [](const auto &field) {
          return field.second != nullptr;
        });
    }

    /** A total, which is the same everywhere. */
    double
    constant(const Setting &setting, const Symbols &symbols)
    {
      const Expression expression(setting, symbols, Variables::load);
      if (!expression.is_constant())
        setting.fail("This is a total, so it cannot depend on the position.");
      return expression({});
    }

    /** The last @p n of the first @p end components. */
    std::optional<Point>
    constants(const Setting     &setting,
              const Symbols     &symbols,
              const unsigned int n,
              const unsigned int end)
    {
      if (setting.empty())
        return std::nullopt;
      const std::vector<std::string> parts = split(setting.text, ';');
      if (parts.size() != n)
        setting.fail(concat("It has ",
                            parts.size(),
                            " component(s), but needs ",
                            n,
                            ", separated by \";\"."));
      Point result;
      for (unsigned int k = 0; k < n; ++k)
        result[end - n + k] = constant({parts[k], setting.place}, symbols);
      return result;
    }

    /** The names of the conditions that a section sets. */
    std::vector<std::string>
    entries_of(const BoundaryParameters &section)
    {
      std::vector<std::string> names;
      for (const auto &[name, is_set] :
           std::initializer_list<std::pair<const char *, bool>>{
             {"Periodic with", !section.periodic_with.empty()},
             {"Flow rate", !section.flow_rate.empty()},
             {"Displacement", !section.displacement.empty()},
             {"Slip", section.slip},
             {"Traction", !section.traction.empty()},
             {"Pressure", !section.pressure.empty()},
             {"Force", !section.force.empty()},
             {"Moment", !section.moment.empty()},
             {"Spring", !section.spring.empty()},
             {"Rigid", section.rigid}})
        if (is_set)
          names.emplace_back(name);
      return names;
    }

    /** Refuse entries of one section that cannot hold together. */
    void
    check_entries(const BoundaryParameters &section,
                  const Condition          &condition,
                  const ProblemParameters  &parameters)
    {
      const std::vector<std::string> names = entries_of(section);
      if (names.size() > 1 && (condition.is_periodic() || condition.flow_rate))
        section.groups.fail(concat("The section has ",
                                   quote(names[0]),
                                   ", which leaves no room for its ",
                                   names[1],
                                   ". Remove one."));
      if (names.size() > 1 && condition.clamps(parameters.dimension))
        section.groups.fail(concat(
          "The section gives all components of the Displacement, so its ",
          names[1],
          " could have no effect. Remove one, or write \"free\" for a "
          "component."));
      if (condition.total_moment &&
          parameters.discretization.idealization == Idealization::axisymmetric)
        section.moment.fail(
          "With Geometry = axisymmetric, there can be no Moment.");
    }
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
        Condition &condition   = conditions.emplace_back();
        condition.label        = section.groups;
        condition.displacement = VectorExpression(
          section.displacement, symbols, Variables::load, true);
        condition.traction =
          VectorExpression(section.traction, symbols, Variables::load);
        if (!section.pressure.empty())
          condition.pressure =
            Expression(section.pressure, symbols, Variables::load);

        condition.slip          = section.slip;
        condition.rigid         = section.rigid;
        condition.periodic_with = section.periodic_with;
        condition.total_force   = constants(
          section.force, symbols, symbols.dimension, symbols.dimension);
        condition.total_moment =
          constants(section.moment, symbols, symbols.dimension == 2 ? 1 : 3, 3);
        if (!section.spring.empty())
          condition.spring = Expression(section.spring, symbols);
        if (!section.flow_rate.empty())
          condition.flow_rate = constant(section.flow_rate, symbols);
        if (!section.mean_pressure.empty())
          condition.mean_pressure =
            Expression(section.mean_pressure, symbols, Variables::load);
        condition.only_names =
          (!section.where.empty() || condition.mean_pressure) &&
          entries_of(section).empty();
        check_entries(section, condition, parameters);
      }

    for (const PointParameters &section : parameters.points)
      {
        const std::vector<Point> positions =
          parse_points(section.position, symbols);
        if (positions.size() != 1 ||
            (section.displacement.empty() && section.force.empty()))
          section.name.fail(
            "The section needs one Position and a Displacement or a Force.");
        Condition &condition   = conditions.emplace_back();
        condition.label        = section.name;
        condition.position     = positions[0];
        condition.displacement = VectorExpression(
          section.displacement, symbols, Variables::load, true);
        if (!section.force.empty())
          {
            const VectorExpression force(
              section.force, symbols, Variables::load);
            condition.total_force =
              has_data(symbols) ? force(positions[0]) : Point();
          }
        if (condition.total_force && condition.clamps(symbols.dimension))
          section.force.fail(
            "The section gives all components of the Displacement, so the "
            "Force could have no effect. Remove one.");
      }
  }


  void
  BoundaryConditions::attach(const Communicator &comm, const CoarseMesh &mesh)
  {
    for (const Condition &condition : conditions)
      if (!condition.position &&
          (condition.slip || condition.loads() || condition.spring ||
           condition.rigid || condition.flow_rate || condition.is_periodic()))
        if (const std::vector<MeshEntity> entities =
              mesh.select(condition.label, false);
            !mesh.share.any(std::any_of(
              entities.begin(), entities.end(), [&](const MeshEntity &entity) {
                return entity.part.dimension() + 1 == mesh.dimension;
              })))
          condition.label.fail("All entries but Displacement need faces, but "
                               "the group has only nodes or edges.");

    Successions successions;
    comm.all_or_none([&]() { successions = find_sites(mesh); });
    note_replaced(mesh.share, successions);
  }


  BoundaryConditions::Successions
  BoundaryConditions::find_sites(const CoarseMesh &mesh)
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

    Successions successions;
    for (unsigned int c = 0; c < conditions.size() && !conditions[c].position;
         ++c)
      {
        const Condition &condition = conditions[c];
        if (condition.only_names)
          continue;
        for (const MeshEntity &entity : mesh.select(condition.label, false))
          sites.update(entity, [&](Site &site) {
            if (site.condition != invalid_index && site.condition != c)
              successions.emplace(site.condition, c);
            site.condition = c;
            site.is_image  = false;
            if (entity.part.dimension() + 1 < mesh.dimension)
              return;
            if (!site.on_boundary && (condition.rigid || condition.flow_rate ||
                                      condition.is_periodic()))
              condition.label.fail(
                "The group has faces inside the body, but Rigid, Flow rate and "
                "Periodic with need its boundary.");
            if (!site.on_boundary && condition.pressure)
              condition.label.fail(
                "The group has faces inside the body, where a Pressure has no "
                "direction. Use a Traction.");
          });
        if (condition.is_periodic())
          for (const MeshEntity &entity :
               mesh.select(condition.periodic_with, false))
            sites.update(entity, [&](Site &site) {
              if (site.condition == c && !site.is_image)
                condition.periodic_with.fail(
                  "A side cannot be periodic with itself.");
              if (site.condition != invalid_index && site.condition != c)
                successions.emplace(site.condition, c);
              site.condition = c;
              site.is_image  = true;
            });
      }

    sites_of_cell = sites.by_cell();
    return successions;
  }


  // Holding "all" and then excepting a part is the usual way, and needs no
  // word.
  void
  BoundaryConditions::note_replaced(const MeshShare   &share,
                                    const Successions &own)
  {
    std::vector<double> is_unused(conditions.size(), 1);
    for (const Site &site : sites_of_cell.values)
      if (site.condition != invalid_index)
        is_unused[site.condition] = 0;
    share.min(is_unused);

    Message pairs;
    for (const auto &[earlier, later] : own)
      pairs.put(std::array{earlier, later});
    std::vector<std::set<unsigned int>> successors(conditions.size());
    for (pairs = share.gather(std::move(pairs)); !pairs.at_end();)
      {
        const auto [earlier, later] = pairs.get<std::array<unsigned int, 2>>();
        successors[earlier].insert(later);
      }

    for (unsigned int c = 0; c < conditions.size(); ++c)
      for (const unsigned int later : successors[c])
        if (conditions[c].is_periodic() && !conditions[later].is_periodic())
          conditions[later].label.fail(
            "The section names faces that the section Boundary " +
            quote(conditions[c].label.text) +
            " has made periodic. Remove them from it, or put it before that "
            "one.");

    // Values that are given on a periodic side are likely meant to stretch it.
    const auto is_given_on_seam = [&](const unsigned int c) {
      return !conditions[c].displacement.empty() &&
             canonical(conditions[c].label.text) != "all" &&
             std::any_of(successors[c].begin(),
                         successors[c].end(),
                         [&](const unsigned int later) {
                           return conditions[later].is_periodic();
                         });
    };

    for (unsigned int c = 0; c < conditions.size(); ++c)
      if (!successors[c].empty() &&
          (conditions[c].loads() || is_given_on_seam(c) ||
           ((conditions[c].constrains() || conditions[c].spring) &&
            is_unused[c] != 0)))
        {
          std::vector<std::string> names;
          for (const unsigned int later : successors[c])
            names.push_back(quote(conditions[later].label.text));
          notes.push_back(
            concat("The ",
                   conditions[c].loads() ? "load of the " : "",
                   "section Boundary ",
                   quote(conditions[c].label.text),
                   is_unused[c] == 0 ? " has no effect on the faces where" :
                                       " has no effect:",
                   " a later section replaces it (",
                   join(names, ", "),
                   is_given_on_seam(c) ?
                     "). A periodic side can have no Displacement of its own." :
                     "). To apply both, write their entries in one section."));
        }
  }
} // namespace Lamella::internal
