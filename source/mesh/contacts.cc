#include <lamella/base/equivalence.h>
#include <lamella/base/exceptions.h>
#include <lamella/base/parallel.h>
#include <lamella/mesh/cell_locator.h>
#include <lamella/mesh/contacts.h>

#include <set>

namespace Lamella::internal
{
  namespace
  {
    /** A gap below this share of a cell's least height counts as touching. It
     * is above the rounding of coordinates that have six digits. */
    constexpr double narrowest_gap = 1e-3;

    /** A corner is tried this far towards its face's centre: enough to pass the
     * other side of a notch, and little enough to meet the cell at the corner.
     */
    constexpr double corner_inset = 0.05;

    /** What lies on both sides of a boundary face. */
    struct Contact
    {
      /** A cell just outside it, and one that covers its own cell. */
      unsigned int outside = invalid_index, inside = invalid_index;
      Point        place;

      /** Whether the cells outside cover it, and have those of its corners that
       * are nodes of the file. */
      bool is_joined = false;

      /** If it is a piece of a face of the file, the vertex at that one's
       * centre. */
      unsigned int centre = invalid_index;
    };

    /** A point of a face, and a short step out of its cell. */
    struct Probe
    {
      Point place, step;
    };

    /** At each corner, and last at the centre. */
    std::vector<Probe>
    probes_of(const CoarseMesh  &mesh,
              const CellLocator &locator,
              const MeshEntity  &face)
    {
      const ReferenceCell reference = mesh.reference();
      std::vector<Point>  points;
      for (const unsigned int v : face.part.vertices())
        points.push_back(reference.vertex(v));
      Point centre;
      for (const Point &corner : points)
        centre += corner * (1. / static_cast<double>(points.size()));
      points.push_back(centre);

      std::vector<Probe> probes;
      for (const Point &point : points)
        {
          const auto [x, tangents] = locator.interpolate(
            mesh.nodes_of(face.cell), point + (centre - point) * corner_inset);
          const Triad gradients = dual(tangents);
          const auto  across    = [&](const CellPart &side) {
            const Point n = reference.normal(side);
            return gradients[0] * n[0] + gradients[1] * n[1] +
                   gradients[2] * n[2];
          };
          double steepest = 0;
          for (unsigned int f = 0; f < mesh.n_faces(); ++f)
            steepest = std::max(steepest, norm(across(mesh.face(f))));
          const Point normal = across(face.part);
          probes.push_back(
            {x, normal * (narrowest_gap / (steepest * norm(normal)))});
          if (!std::isfinite(norm(probes.back().step)))
            probes.back().step = {};
        }
      return probes;
    }

    Contact
    examine(const CoarseMesh        &mesh,
            const std::vector<bool> &is_node,
            const CellLocator       &locator,
            const MeshEntity        &face)
    {
      const std::vector<Probe> probes = probes_of(mesh, locator, face);
      Box                      box;
      for (const auto &[place, step] : probes)
        for (const double sign : {-1, 1})
          box.add(place + step * sign);
      const std::vector<unsigned int> near = locator.cells_near(box);

      // On a face between two cells, either holds the point.
      const auto holds = [&](const unsigned int c, const Point &x) {
        const auto at = c == face.cell ? std::nullopt : locator.locate(c, x);
        return at && mesh.reference().excess(*at) < 1e-7;
      };

      Contact                         contact;
      const std::vector<unsigned int> corners = face.part.vertices();
      std::set<unsigned int>          joined;
      bool                            is_covered = false;
      for (unsigned int i = 0; i < probes.size(); ++i)
        for (const unsigned int c : near)
          if (const auto &[place, step] = probes[i]; holds(c, place + step))
            {
              contact.outside = c;
              contact.place   = place;
              is_covered      = i == corners.size();
              if (i < corners.size() &&
                  std::count(mesh.cells[c].begin(),
                             mesh.cells[c].end(),
                             mesh.cells[face.cell][corners[i]]) > 0)
                joined.insert(i);
              if (holds(c, place - step * 10))
                contact.inside = c;
            }
      contact.is_joined = is_covered;
      const auto vertex = [&](const std::size_t i) {
        return mesh.cells[face.cell][corners[i]];
      };
      for (unsigned int i = 0; i < corners.size(); ++i)
        if (const unsigned int opposite = vertex(corners.size() - 1 - i);
            is_node[vertex(i)])
          {
            contact.is_joined = contact.is_joined && joined.count(i) > 0;
            contact.centre    = is_node[opposite] ? invalid_index : opposite;
          }

      // Two copies of one body have nothing outside.
      for (const unsigned int c : near)
        if (const auto &[place, step] = probes.back();
            holds(c, place - step * 10))
          {
            contact.inside = c;
            contact.place  = place;
          }
      return contact;
    }

    /** The parts of the body that faces hold together. */
    Components
    parts_of(const CoarseMesh &mesh)
    {
      Components parts(mesh.n_cells());
      for (unsigned int c = 0; c < mesh.n_cells(); ++c)
        for (unsigned int f = 0; f < mesh.n_faces(); ++f)
          if (const unsigned int other = mesh.neighbor({c, mesh.face(f)});
              other < c)
            parts.connect(c, other);
      return parts;
    }
  } // namespace


  void
  check_contacts(CoarseMesh                                     &mesh,
                 const std::vector<bool>                        &is_node,
                 const std::function<std::string(unsigned int)> &describe)
  {
    const CellLocator             locator(mesh);
    const std::vector<MeshEntity> faces = mesh.boundary_faces();
    std::vector<Contact>          contacts(faces.size());
    parallel_for(faces.size(), 256, [&](const std::size_t f) {
      contacts[f] = examine(mesh, is_node, locator, faces[f]);
    });

    const auto where = [&](const std::size_t f, const unsigned int other) {
      return concat(describe(faces[f].cell),
                    " and ",
                    describe(other),
                    " near ",
                    to_text(contacts[f].place, mesh.dimension));
    };
    // A face that is joined at all its corners, yet has no neighbor, hangs.
    std::set<unsigned int> open_centres;
    for (const Contact &contact : contacts)
      if (!contact.is_joined && contact.centre != invalid_index)
        open_centres.insert(contact.centre);

    std::vector<std::size_t> touching, overlapping;
    for (std::size_t f = 0; f < faces.size(); ++f)
      if (contacts[f].is_joined && open_centres.count(contacts[f].centre) == 0)
        throw InputError("The mesh is not conforming: there is a hanging node, "
                         "or faces that do not match, between " +
                         where(f, contacts[f].outside) +
                         ". Neighbors must share whole faces.");
      else if (contacts[f].inside != invalid_index)
        overlapping.push_back(f);
      else if (contacts[f].outside != invalid_index)
        touching.push_back(f);

    const std::string advice = " If they are one body, merge them (in Gmsh, "
                               "with BooleanFragments or Coherence).";
    if (!overlapping.empty())
      mesh.notes.push_back(
        "Parts of the mesh overlap, such as " +
        where(overlapping[0], contacts[overlapping[0]].inside) +
        ". No force passes between them there." + advice);
    if (touching.empty())
      return;

    Components             parts = parts_of(mesh);
    std::set<unsigned int> involved;
    for (const std::size_t f : touching)
      involved.insert(
        {parts.root(faces[f].cell), parts.root(contacts[f].outside)});
    mesh.notes.push_back(
      concat(involved.size() > 1 ?
               concat("The mesh has ", involved.size(), " parts that") :
               "The mesh has faces that",
             " touch but share no nodes there, such as ",
             where(touching[0], contacts[touching[0]].outside),
             ". They act as the sides of an open crack.",
             advice));
  }
} // namespace Lamella::internal
