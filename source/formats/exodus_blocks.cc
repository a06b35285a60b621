#include <lamella/base/exceptions.h>
#include <lamella/base/text.h>
#include <lamella/formats/exodus_blocks.h>

#include <algorithm>
#include <map>
#include <set>

namespace Lamella::internal
{
  namespace
  {
    /** By the first three letters of a type. */
    const std::map<std::string, Shape> shapes = {{"sph", Shape::point},
                                                 {"cir", Shape::point},
                                                 {"bar", Shape::line},
                                                 {"bea", Shape::line},
                                                 {"tru", Shape::line},
                                                 {"edg", Shape::line},
                                                 {"rod", Shape::line},
                                                 {"tri", Shape::triangle},
                                                 {"qua", Shape::quadrilateral},
                                                 {"she", Shape::quadrilateral},
                                                 {"tet", Shape::tetrahedron},
                                                 {"pyr", Shape::pyramid},
                                                 {"wed", Shape::wedge},
                                                 {"hex", Shape::hexahedron}};

    /** Types such as TETRA14 have bubble nodes after those that are used. */
    const std::map<Shape, std::map<std::size_t, unsigned int>> without_bubbles =
      {{Shape::triangle, {{4, 3}, {7, 6}}},
       {Shape::quadrilateral, {{5, 4}}},
       {Shape::tetrahedron, {{5, 4}, {8, 4}, {11, 10}, {14, 10}, {15, 10}}},
       {Shape::pyramid, {{18, 13}, {19, 13}}},
       {Shape::wedge, {{16, 15}, {20, 15}, {21, 15}}},
       {Shape::hexahedron, {{9, 8}, {21, 20}}}};

    const std::map<Shape, std::string> side_corners = {
      {Shape::point, ""},
      {Shape::line, "01 01"},
      {Shape::triangle, "01 12 20"},
      {Shape::quadrilateral, "01 12 23 30"},
      {Shape::tetrahedron, "013 123 032 021"},
      {Shape::pyramid, "014 124 234 304 0321"},
      {Shape::wedge, "0143 1254 0352 021 345"},
      {Shape::hexahedron, "0154 1265 2376 0473 0321 4567"}};

    bool
    is_named_shell(const ExodusBlock &block)
    {
      return canonical(block.type_name).find("shell") != std::string::npos;
    }

    /** A SHELL may be a line or a triangle too. */
    Shape
    shape_of_shell(const std::size_t width, const std::size_t n_coordinates)
    {
      if (width == 2 || (width == 3 && n_coordinates == 2))
        return Shape::line;
      return width == 3 || width == 6 || width == 7 ? Shape::triangle :
                                                      Shape::quadrilateral;
    }

    /**
     * How many of the used sides are unlikely if the block is, or is not, a
     * shell: edges inside it, and faces in a set that lacks some of it.
     */
    std::size_t
    count_unlikely(const ExodusBlock &block, const bool as_shell)
    {
      const auto &edges   = edges_of(block.type->shape);
      const auto  edge_at = [&](const std::size_t e, const std::size_t i) {
        const Span<unsigned int> nodes = block.nodes_of(e);
        return std::pair<unsigned int, unsigned int>(
          std::minmax(nodes[edges[i][0]], nodes[edges[i][1]]));
      };
      std::map<std::pair<unsigned int, unsigned int>, unsigned int> n_cells;
      for (std::size_t e = block.first; e < block.end; ++e)
        for (std::size_t i = 0; i < edges.size(); ++i)
          ++n_cells[edge_at(e, i)];

      const unsigned int                             n_faces = as_shell ? 2 : 0;
      std::map<unsigned int, std::set<unsigned int>> faces_of_set;
      std::size_t                                    n = 0;
      for (const auto &[set, element, number] : block.used_sides)
        if (number < n_faces)
          faces_of_set[set].insert(element);
        else if (n_cells[edge_at(element, number - n_faces)] > 1)
          ++n;
      for (const auto &[set, faces] : faces_of_set)
        n += faces.size() < block.end - block.first || faces.size() == 1 ?
               faces.size() :
               0;
      return n;
    }

    bool
    uses_a_side_beyond_its_edges(const ExodusBlock &block)
    {
      return std::any_of(block.used_sides.begin(),
                         block.used_sides.end(),
                         [&](const ExodusBlock::Side &side) {
                           return side.number >= block.type->n_corners();
                         });
    }

    /** Nothing, if the block's own sides do not tell. */
    std::optional<bool>
    looks_like_shell(const ExodusBlock &block)
    {
      // A set may well run inside a block, so the other count must be far less.
      const std::size_t as_shell = count_unlikely(block, true),
                        as_plane = count_unlikely(block, false);
      if (2 * std::min(as_shell, as_plane) < std::max(as_shell, as_plane))
        return as_shell < as_plane;
      return std::nullopt;
    }
  } // namespace


  void
  ExodusBlock::set_type(const std::string        &name,
                        const std::size_t         n_coordinates,
                        std::vector<std::string> &notes)
  {
    type_name = name;
    const std::string description =
      concat("element type ", quote(name), " with ", width, " nodes");
    const auto known = shapes.find(canonical(name).substr(0, 3));
    if (known == shapes.end())
      throw InputError("The " + description + " is not supported.");
    const Shape shape = known->first == "she" ?
                          shape_of_shell(width, n_coordinates) :
                          known->second;

    const auto bubbles = without_bubbles.find(shape);
    type               = ElementType::find(shape,
                             bubbles != without_bubbles.end() &&
                                 bubbles->second.count(width) > 0 ?
                                             bubbles->second.at(width) :
                                             width,
                             NodeOrder::exodus);
    if (type == nullptr)
      {
        const unsigned int n_corners = ElementType(shape, 1, {}).n_corners();
        if (width < n_corners)
          throw InputError("The " + description + " is not supported.");
        type = ElementType::find(shape, n_corners, NodeOrder::exodus);
        notes.push_back("Of the " + description + " in the block " + label +
                        ", only the corners are used: its edges are straight.");
      }

    // This is the rule of the Exodus library.
    is_shell = type->dimension == 2 &&
               (is_named_shell(*this) ||
                (shape == Shape::triangle && n_coordinates == 3));
  }


  std::vector<std::vector<unsigned int>>
  ExodusBlock::sides() const
  {
    const char *faces = !is_shell                      ? "" :
                        type->shape == Shape::triangle ? "012 021 " :
                                                         "0123 0321 ";
    return corner_lists(faces + side_corners.at(type->shape));
  }


  void
  find_shells(std::vector<ExodusBlock> &blocks,
              const std::size_t         n_coordinates,
              std::vector<std::string> &notes)
  {
    const bool has_solids =
      std::any_of(blocks.begin(), blocks.end(), [](const ExodusBlock &block) {
        return block.type != nullptr && block.type->dimension == 3;
      });
    std::vector<std::pair<ExodusBlock *, std::optional<bool>>> in_doubt;
    std::map<std::string, bool>                                of_type;
    for (ExodusBlock &block : blocks)
      if (!block.used_sides.empty() && block.type->dimension == 2)
        {
          if (uses_a_side_beyond_its_edges(block))
            of_type[block.type_name] = block.is_shell = true;
          else if (n_coordinates == 3 && !has_solids && !is_named_shell(block))
            {
              const std::optional<bool> verdict = looks_like_shell(block);
              in_doubt.emplace_back(&block, verdict);
              if (verdict)
                of_type.try_emplace(block.type_name, *verdict);
            }
        }

    // Where a block's sides do not tell, those of others of its type may.
    for (auto [block, verdict] : in_doubt)
      {
        if (!verdict && of_type.count(block->type_name) > 0)
          verdict = of_type.at(block->type_name);
        const bool by_rule = block->is_shell;
        block->is_shell    = verdict.value_or(by_rule);
        if (block->is_shell != by_rule || (by_rule && !verdict))
          notes.push_back(concat(
            "The numbering of the sides in the block ",
            block->label,
            " is doubtful. Its edges were taken to count from ",
            block->is_shell ? "3, as those of shells do" :
                              "1, as in older files of libMesh and MOOSE",
            ". Check the side sets."));
      }
  }
} // namespace Lamella::internal
