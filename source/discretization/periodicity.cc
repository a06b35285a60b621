#include <lamella/base/equivalence.h>
#include <lamella/base/exceptions.h>
#include <lamella/base/sort_unique.h>
#include <lamella/discretization/periodicity.h>

#include <tuple>

namespace Lamella::internal
{
  namespace
  {
    /** Nodes match if they are closer than this part of their cell's size. */
    constexpr double matching_distance = 1e-4;

    /** The distance along a direction that no mesh is aligned with. */
    double
    height(const Point &x)
    {
      return dot(x, {0.7236067977, 0.5773502692, 0.3782313451});
    }

    /** A node of a periodic face. */
    struct SideNode
    {
      GlobalIndex  node;
      unsigned int section, coarse_cell;
      bool         is_image;

      /** Whether it is no vertex, and so tells which faces are joined. */
      bool   is_inner;
      Point  x;
      double tolerance;
    };

    /** Collective. Those of all ranks, by their height. */
    std::vector<SideNode>
    gather_sides(const Communicator  &comm,
                 const Model         &model,
                 const NumberedCells &cells)
    {
      const std::vector<unsigned int> &vertices = model.fe.element->vertices;
      Message                          message;
      std::vector<Point>               x;
      comm.all_or_none([&]() {
        for (std::size_t c = 0; c < cells.cells.size(); ++c)
          model.for_sites(cells.cells[c], [&](const Site &site) {
            if (!model.boundaries.at(site).is_periodic ||
                !model.is_face(site.part))
              return;
            model.geometry.nodes(cells.cells[c], x);
            double size = HUGE_VAL;
            for (std::size_t v = 1; v < vertices.size(); ++v)
              size = std::min(size, norm(x[vertices[v]] - x[vertices[0]]));
            for (const unsigned int i : model.fe.nodes_on(site.part))
              message.put(SideNode{
                cells.nodes[c][i],
                site.section,
                static_cast<unsigned int>(
                  model.geometry.lattice.coarse_cell(cells.cells[c].id)),
                site.is_image,
                std::count(vertices.begin(), vertices.end(), i) == 0,
                x[i],
                matching_distance * size});
          });
      });

      Mail mail;
      for (unsigned int rank = 0; rank < comm.size(); ++rank)
        mail[rank] = message;
      std::vector<SideNode> nodes;
      for (auto &[rank, received] : comm.exchange(std::move(mail)))
        while (!received.at_end())
          nodes.push_back(received.get<SideNode>());
      std::stable_sort(
        nodes.begin(), nodes.end(), [](const SideNode &a, const SideNode &b) {
          return height(a.x) < height(b.x);
        });
      return nodes;
    }

    /** Call `join(a, b)` for the nodes of a section's two sides that match.
     */
    template <typename Join>
    Seam
    match(const Model                 &model,
          const std::vector<SideNode> &nodes,
          const unsigned int           section,
          const Join                  &join)
    {
      std::array<std::vector<const SideNode *>, 2> sides;
      std::array<Box, 2>                           boxes;
      for (const SideNode &node : nodes)
        if (node.section == section)
          {
            sides[node.is_image].push_back(&node);
            boxes[node.is_image].add(node.x);
          }
      const Setting &entry = model.boundaries.sections[section].periodic_with;
      if (sides[0].empty() || sides[1].empty())
        entry.fail("One of the two sides has no faces.");

      Seam seam;
      seam.section = section;
      seam.period =
        ((boxes[1].low - boxes[0].low) + (boxes[1].high - boxes[0].high)) * 0.5;
      if (model.fe.axisymmetric &&
          std::abs(seam.period[0]) > sides[0][0]->tolerance)
        entry.fail("With Geometry = axisymmetric, sides can be periodic only "
                   "along the axis y.");

      for (const unsigned int side : {0, 1})
        for (const SideNode *a : sides[side])
          {
            const Point image = a->x + seam.period * (side == 0 ? 1 : -1);
            const auto &other = sides[1 - side];
            auto        b     = std::partition_point(
              other.begin(), other.end(), [&](const SideNode *node) {
                return height(node->x) < height(image) - a->tolerance;
              });
            bool found = false;
            for (; b != other.end() &&
                   height((*b)->x) <= height(image) + a->tolerance;
                 ++b)
              if (norm((*b)->x - image) <= a->tolerance)
                {
                  found = true;
                  join(*a, **b);
                  if (a->is_inner)
                    seam.coarse_cells.emplace(a->coarse_cell,
                                              (*b)->coarse_cell);
                }
            if (!found)
              entry.fail(concat(
                "The sides do not match: the node at ",
                to_text(a->x, model.dimension()),
                " has no partner at ",
                to_text(image, model.dimension()),
                ". One side's mesh must be that of the other, translated. In "
                "Gmsh, use Periodic Curve or Periodic Surface."));
          }
      return seam;
    }

    void
    check_width(const Model &model, const NumberedCells &cells)
    {
      std::vector<GlobalIndex> nodes;
      for (std::size_t c = 0; c < cells.cells.size(); ++c)
        {
          nodes.assign(cells.nodes[c].begin(), cells.nodes[c].end());
          std::sort(nodes.begin(), nodes.end());
          if (std::adjacent_find(nodes.begin(), nodes.end()) == nodes.end())
            continue;
          std::vector<Point> x;
          model.geometry.nodes(cells.cells[c], x);
          throw InputError(
            "The cell at " + to_text(x[0], model.dimension()) +
            " reaches from one periodic side to the other. \"Periodic with\" "
            "needs at least two cells between them: raise Mesh/Refinements.");
        }
    }
  } // namespace


  JoinedCells::JoinedCells(const Communicator  &comm,
                           const Model         &model,
                           const NumberedCells &separate)
    : separate(separate)
  {
    if (!model.boundaries.any(std::mem_fn(&BoundarySection::is_periodic)))
      return;

    const std::vector<SideNode> nodes = gather_sides(comm, model, separate);
    std::set<unsigned int>      used;
    std::vector<GlobalIndex>    numbers;
    for (const SideNode &node : nodes)
      {
        used.insert(node.section);
        numbers.push_back(node.node);
      }
    sort_unique(numbers);
    const auto place = [](const std::vector<GlobalIndex> &list,
                          const GlobalIndex node) -> unsigned int {
      return std::lower_bound(list.begin(), list.end(), node) - list.begin();
    };

    Components images(numbers.size());
    for (const unsigned int section : used)
      seams.push_back(
        match(model, nodes, section, [&](const SideNode &a, const SideNode &b) {
          images.connect(place(numbers, a.node), place(numbers, b.node));
        }));

    // The least number stands for all images, and the rest close up.
    std::vector<GlobalIndex> dropped;
    for (unsigned int i = 0; i < numbers.size(); ++i)
      if (images.root(i) != i)
        dropped.push_back(numbers[i]);
    const auto renumber = [&](GlobalIndex node) {
      if (const unsigned int i = place(numbers, node);
          i < numbers.size() && numbers[i] == node)
        node = numbers[images.root(i)];
      return node - place(dropped, node);
    };

    joined = separate;
    for (GlobalIndex &node : joined->nodes.values)
      node = renumber(node);
    const GlobalIndex first =
      Layout(comm, separate.n_owned_nodes).first_owned();
    joined->n_owned_nodes -=
      place(dropped, first + separate.n_owned_nodes) - place(dropped, first);
    for (const SideNode &node : nodes)
      positions.try_emplace(renumber(node.node), node.x);
    comm.all_or_none([&]() { check_width(model, *joined); });
  }
} // namespace Lamella::internal
