#include <lamella/physics/boundary_conditions.h>
#include <lamella/physics/tensors.h>

namespace Lamella::internal
{
  namespace
  {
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

    /** Refuse conditions that cannot hold together. */
    void
    check_together(const BoundarySection          &section,
                   const std::vector<std::string> &names,
                   const unsigned int              dimension)
    {
      for (std::size_t i = 0; i < names.size(); ++i)
        for (std::size_t j = 0; j < names.size(); ++j)
          if (const BoundaryCondition &one = *section.conditions[i];
              i == j || section.conditions[j]->sets_pressure)
            continue;
          else if (one.is_periodic || one.settles)
            section.label.fail(concat("The section has ",
                                      quote(names[i]),
                                      ", which leaves no room for its ",
                                      names[j],
                                      ". Remove one."));
          else if (one.clamps(dimension) && !section.is_periodic &&
                   !section.settles)
            section.label.fail(
              concat("The section gives all components of the ",
                     names[i],
                     ", so its ",
                     names[j],
                     " could have no effect. Remove one, or write \"free\" for "
                     "a component."));
    }


    BoundarySection
    make_section(const BoundaryParameters &parameters,
                 const Symbols            &symbols,
                 const Idealization        idealization,
                 const bool                is_finite_strain)
    {
      BoundarySection section;
      section.label = parameters.groups;

      std::vector<std::string> names;
      for (const auto &[name, kind] : boundary_kinds())
        if (parameters.has(name))
          {
            const Setting &entry = kind.value == BoundaryEntry::Value::flag ?
                                     section.label :
                                     parameters.entries.at(name);
            const BoundaryCondition &condition =
              *section.conditions.emplace_back(kind.create(
                {entry, parameters, symbols, idealization, is_finite_strain}));
            section.add(condition);
            names.push_back(name);
            if (condition.is_periodic)
              section.periodic_with = entry;
          }

      section.only_names = section.sets_pressure ?
                             names.size() == 1 :
                             names.empty() && !parameters.where.empty();
      check_together(section, names, symbols.dimension);
      return section;
    }


    template <typename Value, typename Term>
    Value
    sum_over(const BoundarySection &section, const Term &term)
    {
      Value sum{};
      for (const auto &condition : section.conditions)
        sum = sum + term(*condition);
      return sum;
    }
  } // namespace


  Point
  BoundarySection::displacement(const Point &x) const
  {
    return sum_over<Point>(
      *this, [&](const BoundaryCondition &c) { return c.displacement(x); });
  }


  FaceLoad
  BoundarySection::load(const Point &x, const Point &normal) const
  {
    FaceLoad sum;
    for (const auto &condition : conditions)
      {
        const FaceLoad own = condition->load(x, normal);
        sum = {sum.traction + own.traction, sum.pressure + own.pressure};
      }
    return sum;
  }


  Point
  BoundarySection::couple() const
  {
    return sum_over<Point>(*this, std::mem_fn(&BoundaryCondition::couple));
  }


  Triad
  BoundarySection::stiffness(const Point &x, const Point &normal) const
  {
    return sum_over<Triad>(*this, [&](const BoundaryCondition &c) {
      return c.stiffness(x, normal);
    });
  }


  double
  BoundarySection::mean_pressure(const Point &x) const
  {
    return sum_over<double>(
      *this, [&](const BoundaryCondition &c) { return c.mean_pressure(x); });
  }


  BoundaryConditions::BoundaryConditions(const ProblemParameters &parameters,
                                         const Symbols           &symbols,
                                         const bool is_finite_strain)
  {
    const Idealization idealization = parameters.discretization.idealization;
    for (const BoundaryParameters &section : parameters.boundaries)
      sections.push_back(
        make_section(section, symbols, idealization, is_finite_strain));

    for (const PointParameters &point : parameters.points)
      {
        const std::vector<Point> positions =
          parse_points(point.position, symbols);
        if (positions.size() != 1 ||
            (point.displacement.empty() && point.force.empty()))
          point.name.fail(
            "The section needs one Position and a Displacement or a Force.");

        BoundarySection &section = sections.emplace_back(
          make_section({point.name, {}, {{"Displacement", point.displacement}}},
                       symbols,
                       idealization,
                       is_finite_strain));
        section.position = positions[0];
        if (point.force.empty())
          continue;

        const VectorExpression force(point.force, symbols, Variables::load);
        section.point_force = has_data(symbols) ? force(positions[0]) : Point();
        if (section.clamps(symbols.dimension))
          point.force.fail(
            "The section gives all components of the Displacement, so the "
            "Force could have no effect. Remove one.");
      }
  }


  void
  BoundaryConditions::attach(const Communicator &comm, const CoarseMesh &mesh)
  {
    const auto is_face = [&](const MeshEntity &entity) {
      return entity.part.dimension() + 1 == mesh.dimension;
    };
    for (const BoundarySection &section : sections)
      if (section.slips || section.settles || section.is_plate ||
          section.is_periodic || section.loads || section.resists)
        if (const std::vector<MeshEntity> entities =
              mesh.select(section.label, false);
            !mesh.share.any(
              std::any_of(entities.begin(), entities.end(), is_face)))
          section.label.fail("All entries but Displacement need faces, but the "
                             "group has only nodes or edges.");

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
    for (unsigned int c = 0; c < sections.size() && !sections[c].position; ++c)
      {
        const BoundarySection &section = sections[c];
        if (section.only_names)
          continue;
        for (const MeshEntity &entity : mesh.select(section.label, false))
          sites.update(entity, [&](Site &site) {
            if (site.section != invalid_index && site.section != c)
              successions.emplace(site.section, c);
            site.section  = c;
            site.is_image = false;
            for (const auto &condition : section.conditions)
              if (condition->needs_boundary != nullptr && !site.on_boundary &&
                  entity.part.dimension() + 1 == mesh.dimension)
                section.label.fail(
                  concat("The group has faces inside the body, ",
                         condition->needs_boundary));
          });
        if (section.is_periodic)
          for (const MeshEntity &entity :
               mesh.select(section.periodic_with, false))
            sites.update(entity, [&](Site &site) {
              if (site.section == c && !site.is_image)
                section.periodic_with.fail(
                  "A side cannot be periodic with itself.");
              if (site.section != invalid_index && site.section != c)
                successions.emplace(site.section, c);
              site.section  = c;
              site.is_image = true;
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
    std::vector<double> is_unused(sections.size(), 1);
    for (const Site &site : sites_of_cell.values)
      if (site.section != invalid_index)
        is_unused[site.section] = 0;
    share.min(is_unused);

    Message pairs;
    for (const auto &[earlier, later] : own)
      pairs.put(std::array{earlier, later});
    std::vector<std::set<unsigned int>> successors(sections.size());
    for (pairs = share.gather(std::move(pairs)); !pairs.at_end();)
      {
        const auto [earlier, later] = pairs.get<std::array<unsigned int, 2>>();
        successors[earlier].insert(later);
      }

    for (unsigned int c = 0; c < sections.size(); ++c)
      for (const unsigned int later : successors[c])
        if (sections[c].is_periodic && !sections[later].is_periodic)
          sections[later].label.fail(
            "The section names faces that the section Boundary " +
            quote(sections[c].label.text) +
            " has made periodic. Remove them from it, or put it before that "
            "one.");

    // Values that are given on a periodic side are likely meant to stretch it.
    const auto is_given_on_seam = [&](const unsigned int c) {
      return sections[c].gives_any() &&
             canonical(sections[c].label.text) != "all" &&
             std::any_of(successors[c].begin(),
                         successors[c].end(),
                         [&](const unsigned int later) {
                           return sections[later].is_periodic;
                         });
    };

    for (unsigned int c = 0; c < sections.size(); ++c)
      if (!successors[c].empty() &&
          (sections[c].loads || is_given_on_seam(c) ||
           ((sections[c].constrains() || sections[c].resists) &&
            is_unused[c] != 0)))
        {
          std::vector<std::string> names;
          for (const unsigned int later : successors[c])
            names.push_back(quote(sections[later].label.text));
          notes.push_back(
            concat("The ",
                   sections[c].loads ? "load of the " : "",
                   "section Boundary ",
                   quote(sections[c].label.text),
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
