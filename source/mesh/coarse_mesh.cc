#include <lamella/base/exceptions.h>
#include <lamella/mesh/coarse_mesh.h>
#include <lamella/mesh/interpolation.h>
#include <lamella/patches/element.h>

namespace Lamella::internal
{
  namespace
  {
    /** A vector across a face, out of its cell. */
    Point
    outward(const CoarseMesh &mesh, const MeshEntity &face)
    {
      std::vector<Point> corners;
      for (const unsigned int v : face.part.vertices())
        corners.push_back(mesh.vertices[mesh.cells[face.cell][v]]);
      const Point normal =
        mesh.dimension == 2 ?
          cross(corners[1] - corners[0], unit_vector(2)) :
          cross(corners.back() - corners[0], corners[2] - corners[1]);
      const unsigned int number = face.part.face_number();
      if (mesh.simplex)
        return normal * (number % 2 == 0 ? 1 : -1);
      return normal * ((number % 2 == 1) == (number / 2 != 1) ? 1 : -1);
    }

    void
    check_cells(const CoarseMesh                               &mesh,
                const std::function<std::string(unsigned int)> &describe)
    {
      const ReferenceCell            reference = mesh.reference();
      const std::vector<DenseMatrix> derivatives =
        reference.lagrange_derivatives(mesh.shape_points,
                                       reference.nodes({0, 0.5, 1}));

      for (unsigned int c = 0; c < mesh.n_cells(); ++c)
        {
          double least = HUGE_VAL, greatest = 0;
          for (const Triad &tangents :
               tangents_at(derivatives, mesh.nodes_of(c)))
            {
              least    = std::min(least, determinant(tangents));
              greatest = std::max(greatest, determinant(tangents));
            }
          if (!(greatest > 1e-150 && greatest < 1e150 &&
                least > -1e-10 * greatest))
            throw InputError(
              concat("The mesh is tangled: ",
                     describe(c),
                     " near ",
                     to_text(mesh.nodes_of(c)[0], mesh.dimension),
                     " is degenerate, twisted or not convex (its Jacobian is "
                     "not positive throughout)."));
        }
    }

    /** The groups that a word means: by name, by name in any letter case, or by
     * id. */
    std::vector<const Group *>
    find_groups(const std::vector<const Group *> &groups,
                const std::string                &word)
    {
      const std::array<std::function<bool(const Group *)>, 3> tests = {
        [&](const Group *group) { return group->name == word; },
        [&](const Group *group) {
          return canonical(group->name) == canonical(word);
        },
        [&](const Group *group) {
          return group->id && group->id == to_integer(word);
        }};

      std::vector<const Group *> found;
      for (const auto &test : tests)
        if (found.empty() && !word.empty())
          std::copy_if(
            groups.begin(), groups.end(), std::back_inserter(found), test);

      // Gmsh numbers the groups of each dimension separately. Faces come first.
      unsigned int highest = 0;
      for (const Group *group : found)
        highest = std::max(highest, group->dimension);
      found.erase(std::remove_if(found.begin(),
                                 found.end(),
                                 [=](const Group *group) {
                                   return group->dimension < highest;
                                 }),
                  found.end());
      return found;
    }

    [[noreturn]] void
    reject_group(const Setting                    &list,
                 const std::string                &word,
                 const std::vector<const Group *> &groups,
                 const char                       *kind)
    {
      constexpr std::size_t    most_listed = 60;
      std::vector<std::string> known       = {"all"};
      for (const Group *group : groups)
        if (known.size() < most_listed)
          known.push_back(group->name.empty() ?
                            group->label() :
                            quote(group->name) +
                              (group->id ? concat(" (", *group->id, ")") : ""));
      list.fail(concat("The mesh has no ",
                       kind,
                       " ",
                       quote(word),
                       ". It has: ",
                       join(known, ", "),
                       groups.size() < most_listed ? "." : ", and more."));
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


  bool
  CoarseMesh::has_aligned_cells() const
  {
    if (simplex)
      return false;
    for (unsigned int c = 0; c < n_cells(); ++c)
      for (unsigned int f = 0; f < n_faces(); ++f)
        if (const unsigned int other = neighbor({c, face(f)});
            other != invalid_index)
          for (unsigned int v = 0, bit = 1U << (f / 2); v < cells[c].size();
               ++v)
            if (((v & bit) != 0) == (f % 2 == 1) &&
                cells[c][v] != cells[other][v ^ bit])
              return false;
    return true;
  }


  void
  CoarseMesh::connect(const std::function<std::string(unsigned int)> &describe)
  {
    check_cells(*this, describe);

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
          if (neighbor(a) != invalid_index ||
              dot(outward(*this, a), outward(*this, b)) >= 0)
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


  std::vector<MeshEntity>
  CoarseMesh::select(const Setting &list, const bool cell_groups) const
  {
    std::vector<const Group *> candidates;
    for (const Group &group : groups)
      if ((group.dimension == dimension) == cell_groups)
        candidates.push_back(&group);

    // A name may have commas of its own.
    const bool              whole = !find_groups(candidates, list.text).empty();
    std::vector<MeshEntity> entities;
    for (std::string word :
         whole ? std::vector<std::string>{list.text} : split(list.text, ','))
      {
        if (word.size() > 1 && word.front() == '"' && word.back() == '"')
          word = word.substr(1, word.size() - 2);
        const std::vector<const Group *> found = find_groups(candidates, word);
        for (const Group *group : found)
          entities.insert(
            entities.end(), group->entities.begin(), group->entities.end());
        if (!found.empty())
          continue;
        if (canonical(word) != "all")
          reject_group(
            list, word, candidates, cell_groups ? "material" : "boundary");
        if (cell_groups)
          for (unsigned int c = 0; c < n_cells(); ++c)
            entities.push_back({c, reference().interior()});
        else
          for (const MeshEntity &face : boundary_faces())
            entities.push_back(face);
      }
    return entities;
  }
} // namespace Lamella::internal
