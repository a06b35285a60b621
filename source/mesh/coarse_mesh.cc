#include <lamella/base/exceptions.h>
#include <lamella/mesh/coarse_mesh.h>
#include <lamella/mesh/interpolation.h>
#include <lamella/patches/element.h>

namespace Lamella::internal
{
  namespace
  {
    /** A corner may fold over by this share of its cell's greatest Jacobian,
     * as those of standard patch tests do. */
    constexpr double deepest_fold = 0.1;

    /** The Jacobian must be positive where it is integrated. Returns a note if
     * it is negative elsewhere. */
    std::string
    check_cells(const CoarseMesh                               &mesh,
                const std::function<std::string(unsigned int)> &describe)
    {
      const ReferenceCell reference = mesh.reference();
      std::vector<Point>  points    = reference.nodes({0, 0.5, 1});
      const std::size_t   n_nodes   = points.size();
      const auto          at_nodes =
        reference.lagrange_derivatives(mesh.shape_points, points);
      for (std::size_t i = 0; i < n_nodes; ++i)
        points[i] = reference.center() +
                    (points[i] - reference.center()) * std::sqrt(0.6);
      const auto inside =
        reference.lagrange_derivatives(mesh.shape_points, points);

      std::string note;
      for (unsigned int c = 0; c < mesh.n_cells(); ++c)
        {
          const auto range = [&](const std::vector<DenseMatrix> &derivatives) {
            std::pair<double, double> bounds(HUGE_VAL, 0);
            for (const Triad &tangents :
                 tangents_at(derivatives, mesh.nodes_of(c)))
              bounds = {std::min(bounds.first, determinant(tangents)),
                        std::max(bounds.second, determinant(tangents))};
            return bounds;
          };
          const auto [least, greatest] = range(at_nodes);
          const bool has_size          = greatest > 1e-150 && greatest < 1e150;
          if (has_size && least > -1e-10 * greatest)
            continue;

          const std::string cell = describe(c) + " near " +
                                   to_text(mesh.nodes_of(c)[0], mesh.dimension);
          if (!has_size ||
              !(least > -deepest_fold * greatest && range(inside).first > 0))
            throw InputError(
              "The mesh is tangled: " + cell +
              " is degenerate, twisted or not convex (its Jacobian is "
              "not positive throughout).");
          if (note.empty())
            note =
              "Some cells fold over slightly at a corner or an edge, such as " +
              cell +
              ". Stresses there are not reliable, and refinement may tangle "
              "the mesh.";
        }
      return note;
    }
  } // namespace


  std::string
  Group::label() const
  {
    return name.empty() && id ? std::to_string(*id) : name;
  }


  std::vector<unsigned int>
  CoarseMesh::vertices_of(const MeshEntity &entity) const
  {
    std::vector<unsigned int> indices = entity.part.vertices();
    for (unsigned int &v : indices)
      v = cells[entity.cell][v];
    std::sort(indices.begin(), indices.end());
    return indices;
  }


  Point
  CoarseMesh::outward(const MeshEntity &face) const
  {
    std::vector<Point> corners;
    for (const unsigned int v : face.part.vertices())
      corners.push_back(vertices[cells[face.cell][v]]);
    const Point normal =
      dimension == 2 ?
        cross(corners[1] - corners[0], unit_vector(2)) :
        cross(corners.back() - corners[0], corners[2] - corners[1]);
    const unsigned int number = face.part.face_number();
    if (simplex)
      return normal * (number % 2 == 0 ? 1 : -1);
    return normal * ((number % 2 == 1) == (number / 2 != 1) ? 1 : -1);
  }


  unsigned int
  CoarseMesh::neighbor(const MeshEntity &face) const
  {
    return neighbors[std::size_t(face.cell) * n_faces() +
                     face.part.face_number()];
  }


  std::vector<MeshEntity>
  CoarseMesh::boundary_faces() const
  {
    std::vector<MeshEntity> faces;
    for (unsigned int c = 0; c < n_cells(); ++c)
      for (unsigned int f = 0; f < n_faces(); ++f)
        if (const MeshEntity face{c, this->face(f)};
            neighbor(face) == invalid_index)
          faces.push_back(face);
    return faces;
  }


  void
  CoarseMesh::connect(const std::function<std::string(unsigned int)> &describe)
  {
    if (const std::string note = check_cells(*this, describe);
        neighbors.empty() && !note.empty())
      notes.push_back(note);

    const unsigned int n_faces = this->n_faces();
    const auto         entity  = [&](const std::size_t i) {
      return MeshEntity{static_cast<unsigned int>(i / n_faces),
                        face(i % n_faces)};
    };
    std::vector<std::pair<std::array<unsigned int, 4>, std::size_t>> faces(
      std::size_t(n_cells()) * n_faces);
    for (std::size_t i = 0; i < faces.size(); ++i)
      {
        const std::vector<unsigned int> corners = vertices_of(entity(i));
        std::copy(corners.begin(), corners.end(), faces[i].first.begin());
        faces[i].second = i;
      }
    std::sort(faces.begin(), faces.end());

    neighbors.assign(faces.size(), invalid_index);
    for (std::size_t i = 1; i < faces.size(); ++i)
      if (faces[i].first == faces[i - 1].first)
        {
          const MeshEntity a = entity(faces[i - 1].second),
                           b = entity(faces[i].second);
          if (neighbor(a) != invalid_index || dot(outward(a), outward(b)) >= 0)
            throw InputError(
              concat("The mesh is tangled: ",
                     describe(a.cell),
                     " and ",
                     describe(b.cell),
                     " overlap near ",
                     to_text(vertices[faces[i].first[0]], dimension),
                     "."));
          neighbors[faces[i - 1].second] = b.cell;
          neighbors[faces[i].second]     = a.cell;
        }
  }


  void
  CoarseMesh::add_untagged_group()
  {
    const unsigned int n_faces = this->n_faces();
    std::vector<bool>  tagged(std::size_t(n_cells()) * n_faces);
    Group              untagged{"untagged", 0, dimension - 1, {}};
    for (const Group &group : groups)
      for (const MeshEntity &entity : group.entities)
        if (entity.part.dimension() + 1 == dimension)
          {
            tagged[entity.cell * n_faces + entity.part.face_number()] = true;
            if (group.id == 0)
              untagged.id.reset();
          }
    for (const MeshEntity &face : boundary_faces())
      if (!tagged[face.cell * n_faces + face.part.face_number()])
        untagged.entities.push_back(face);
    if (!untagged.entities.empty())
      groups.push_back(std::move(untagged));
  }
} // namespace Lamella::internal
