#include <lamella/base/parallel.h>
#include <lamella/discretization/extremes.h>
#include <lamella/discretization/places.h>

namespace Lamella::internal
{
  namespace
  {
    using Place = Places::Place;

    /** For each fine cell of a coarse one. */
    using Flags = std::vector<bool>;

    bool
    holds(const Place &place, const Point &x)
    {
      const double value = place.test(x);
      if (value != 0 && value != 1)
        place.test.fail(
          x, "is neither true nor false. Write a comparison, such as x < 1e-9");
      return value == 1;
    }

    /** Looks at the fine cells in entities of the coarse mesh. */
    class Survey
    {
    public:
      Survey(const Geometry &geometry, const FiniteElement &fe)
        : geometry(geometry)
        , fe(fe)
        , centre(fe, std::vector<Point>{fe.reference.center()})
        , n_fine(volume_of(geometry.lattice.extent))
      {}

      /** Those that have a share of the entity, and pass a test. */
      template <typename Test>
      Flags
      flags(const MeshEntity &entity, const Test &test) const
      {
        Flags result(n_fine);
        for (std::uint64_t i = 0; i < n_fine; ++i)
          result[i] =
            geometry.touches({geometry.fine_id(entity.cell, i)}, entity.part) &&
            test(i);
        return result;
      }

      /** A cell by its centre, and a face by all its vertices. */
      Flags
      passing(const Place &place, const MeshEntity &entity) const
      {
        const std::vector<unsigned int> corners = entity.part.vertices();
        std::vector<Point>              nodes;
        return flags(entity, [&](const std::uint64_t i) {
          geometry.nodes({geometry.fine_id(entity.cell, i)}, nodes);
          if (place.of_cells)
            return holds(place, CellValues(centre, nodes).positions[0]);
          return std::all_of(
            corners.begin(), corners.end(), [&](const unsigned int v) {
              return holds(place, nodes[fe.element->vertices[v]]);
            });
        });
      }

      /** Add an entity to a group, as far as its fine cells are @p chosen. */
      void
      add(MeshEntity entity, Flags chosen, Group &group, CoarseMesh &mesh) const
      {
        if (std::find(chosen.begin(), chosen.end(), true) == chosen.end())
          return;
        if (chosen != flags(entity, [](std::uint64_t) { return true; }))
          {
            entity.subset = mesh.subsets.size();
            mesh.subsets.push_back(std::move(chosen));
          }
        group.entities.push_back(entity);
      }

      /** Collective. */
      Box
      bounding_box(const Communicator &comm) const
      {
        Box                box;
        std::vector<Point> nodes;
        for (const MeshEntity &face : geometry.mesh.boundary_faces())
          flags(face, [&](const std::uint64_t i) {
            geometry.nodes({geometry.fine_id(face.cell, i)}, nodes);
            for (const Point &node : nodes)
              box.add(node);
            return true;
          });
        return joined(comm, box);
      }

    private:
      const Geometry      &geometry;
      const FiniteElement &fe;
      const ShapeTable     centre;
      const std::uint64_t  n_fine;
    };

    void
    check_name(const Place &place, const CoarseMesh &mesh)
    {
      const std::string name = canonical(place.name.text);
      if (name == "all" || name.find(',') != std::string::npos)
        place.where.fail(
          "With Where, the section needs one name of its own, not " +
          quote(place.name.text) + ".");
      for (const Group &group : mesh.groups)
        if ((group.dimension == mesh.dimension) == place.of_cells &&
            (canonical(group.name) == name ||
             (group.id && group.id == to_integer(name))))
          place.where.fail(
            "The mesh has a group " + quote(place.name.text) +
            " already. Remove Where, or give the section another name.");
    }

    /** Collective. */
    Group
    group_at(const Communicator &comm,
             const Place        &place,
             const Survey       &survey,
             CoarseMesh         &mesh)
    {
      std::vector<MeshEntity> all;
      for (unsigned int c = 0; c < mesh.n_own_cells() && place.of_cells; ++c)
        all.push_back({c, mesh.reference().interior()});
      if (!place.of_cells)
        all = mesh.boundary_faces();
      std::vector<Flags> chosen(all.size());
      comm.all_or_none([&]() {
        parallel_for(all.size(), 1, [&](const std::size_t e) {
          chosen[e] = survey.passing(place, all[e]);
        });
      });

      Group group{place.name.text,
                  std::nullopt,
                  mesh.dimension - (place.of_cells ? 0 : 1),
                  {}};
      for (std::size_t e = 0; e < all.size(); ++e)
        survey.add(all[e], std::move(chosen[e]), group, mesh);
      if (!mesh.share.any(!group.entities.empty()))
        {
          const Box box = survey.bounding_box(comm);
          place.where.fail(concat(place.of_cells ?
                                    "No cell has its centre" :
                                    "No boundary face has all its vertices",
                                  " where ",
                                  quote(place.where.text),
                                  ". The body's bounding box is from ",
                                  to_text(box.low, mesh.dimension, 10),
                                  " to ",
                                  to_text(box.high, mesh.dimension, 10),
                                  "."));
        }
      return group;
    }

    /** Collective. Take the faces of a new group out of the group "untagged".
     */
    void
    remove_from_untagged(const Group  &tagged,
                         const Survey &survey,
                         CoarseMesh   &mesh)
    {
      const auto untagged = std::find_if(
        mesh.groups.begin(), mesh.groups.end(), [&](const Group &group) {
          return group.name == "untagged" &&
                 group.dimension == tagged.dimension;
        });
      if (untagged == mesh.groups.end())
        return;
      std::map<std::pair<unsigned int, unsigned int>, MeshEntity> taken;
      for (const MeshEntity &face : tagged.entities)
        taken[{face.cell, face.part.corners}] = face;

      std::vector<MeshEntity> before;
      before.swap(untagged->entities);
      for (const MeshEntity &face : before)
        if (const auto other = taken.find({face.cell, face.part.corners});
            other == taken.end())
          untagged->entities.push_back(face);
        else
          survey.add(face,
                     survey.flags(face,
                                  [&](const std::uint64_t i) {
                                    return mesh.has_fine_cell(face, i) &&
                                           !mesh.has_fine_cell(other->second,
                                                               i);
                                  }),
                     *untagged,
                     mesh);
      if (!mesh.share.any(!untagged->entities.empty()))
        mesh.groups.erase(untagged);
    }
  } // namespace


  Places::Places(const ProblemParameters &parameters, const Symbols &symbols)
  {
    const auto add = [&](const auto &sections, const bool of_cells) {
      for (const auto &section : sections)
        if (!section.where.empty())
          places.push_back({section.groups,
                            section.where,
                            Expression(section.where, symbols),
                            of_cells});
    };
    add(parameters.materials, true);
    add(parameters.boundaries, false);
  }


  void
  Places::add_groups(const Communicator  &comm,
                     Geometry            &geometry,
                     const FiniteElement &fe) const
  {
    CoarseMesh  &mesh = geometry.mesh;
    const Survey survey(geometry, fe);
    for (const Place &place : places)
      {
        check_name(place, mesh);
        Group group = group_at(comm, place, survey, mesh);
        remove_from_untagged(group, survey, mesh);
        mesh.groups.push_back(std::move(group));
      }
  }
} // namespace Lamella::internal
