#include <lamella/mesh/cell_renumbering.h>

namespace Lamella::internal
{
  namespace
  {
    /** The new number of each item. */
    using Permutation = std::vector<unsigned int>;

    Permutation
    images_of(const std::vector<Point> &points, const CellSymmetry &symmetry)
    {
      Permutation images;
      for (const Point &x : points)
        images.push_back(std::find(points.begin(), points.end(), symmetry(x)) -
                         points.begin());
      return images;
    }

    /** Of the run of @p values that a cell has. */
    template <typename T>
    void
    permute(std::vector<T>    &values,
            const std::size_t  cell,
            const Permutation &images)
    {
      T *const             own = &values[cell * images.size()];
      const std::vector<T> before(own, own + images.size());
      for (unsigned int i = 0; i < images.size(); ++i)
        own[images[i]] = before[i];
    }

    struct Renumbering
    {
      Renumbering(const CoarseMesh &mesh, const CellSymmetry &symmetry)
        : reference(mesh.reference())
        , vertices(images_of(reference.nodes({0, 1}), symmetry))
        , nodes(images_of(reference.nodes(mesh.shape_points), symmetry))
      {
        for (unsigned int f = 0; f < reference.n_faces(); ++f)
          faces.push_back(image_of(reference.face(f)).face_number());
      }

      CellPart
      image_of(const CellPart &part) const
      {
        unsigned int corners = 0;
        for (const unsigned int v : part.vertices())
          corners |= 1U << vertices[v];
        return reference.part(corners);
      }

      ReferenceCell reference;
      Permutation   vertices, nodes, faces;
    };
  } // namespace


  void
  renumber_cells(CoarseMesh                      &mesh,
                 const std::vector<CellSymmetry> &symmetries,
                 const std::vector<unsigned int> &chosen)
  {
    std::vector<Renumbering> all;
    all.reserve(symmetries.size());
    for (const CellSymmetry &symmetry : symmetries)
      all.emplace_back(mesh, symmetry);

    for (unsigned int c = 0; c < mesh.n_cells(); ++c)
      {
        const Renumbering &own = all[chosen[c]];
        permute(mesh.cells.values, c, own.vertices);
        permute(mesh.neighbors, c, own.faces);
        permute(mesh.nodes, c, own.nodes);
        for (auto &[name, data] : mesh.data)
          if (!data.on_cells)
            permute(data.values, c, own.nodes);
      }
    for (Group &group : mesh.groups)
      for (MeshEntity &entity : group.entities)
        entity.part = all[chosen[entity.cell]].image_of(entity.part);
  }
} // namespace Lamella::internal
