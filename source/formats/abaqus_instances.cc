#include <lamella/base/text.h>
#include <lamella/formats/abaqus_instances.h>

namespace Lamella::internal
{
  namespace
  {
    using Block = AbaqusBlock;
    using Line  = AbaqusBlock::Line;

    /** CalculiX needs no end of a part. If a step ends later, nothing is lost.
     */
    void
    check_closed(const std::vector<Block> &blocks, const std::string &keyword)
    {
      for (auto block = blocks.rbegin();
           block != blocks.rend() && block->keyword != "end" + keyword &&
           block->keyword != "endstep";
           ++block)
        if (block->keyword == keyword)
          block->place.fail("This has no *End. The file is truncated.");
    }
  } // namespace


  AbaqusPlacement::AbaqusPlacement(const Block &instance)
  {
    const auto point = [](const Line &line, const std::size_t i) {
      return Point(line.number(i), line.number(i + 1), line.number(i + 2));
    };
    for (const Line &line : instance.lines)
      if (line.fields.size() <= 3)
        shift = point(line, 0);
      else if (const Point along = point(line, 3) - point(line, 0);
               norm(along) > 0)
        {
          origin = point(line, 0);
          axis   = along * (1 / norm(along));
          angle  = line.number(6) * M_PI / 180;
        }
  }


  Point
  AbaqusPlacement::operator()(const Point &x) const
  {
    const Point r = x + shift - origin;
    return origin + r * std::cos(angle) + cross(axis, r) * std::sin(angle) +
           axis * (dot(axis, r) * (1 - std::cos(angle)));
  }


  std::vector<AbaqusStep>
  expand_instances(const std::vector<Block> &blocks, AbaqusNames &names)
  {
    check_closed(blocks, "part");
    check_closed(blocks, "assembly");
    const bool has_instances =
      std::any_of(blocks.begin(), blocks.end(), [](const Block &b) {
        return b.keyword == "instance";
      });
    std::map<std::string, std::vector<const Block *>> parts;
    std::vector<const Block *>                        outside, *list = &outside;
    for (const Block &block : blocks)
      if (block.keyword == "part" && has_instances)
        list = &parts[without_blanks(block.get("name"))];
      else if (block.keyword == "endpart")
        list = &outside;
      else
        list->push_back(&block);

    std::vector<AbaqusStep> steps;
    const Block            *instance = nullptr;
    for (const Block *block : outside)
      if (block->keyword == "instance")
        {
          instance        = block;
          const auto part = parts.find(without_blanks(block->get("part")));
          if (part == parts.end())
            block->place.fail("The part " + quote(block->get("part")) +
                              " is used but not defined.");
          for (const Block *inner : part->second)
            {
              names.charge(block->place, 1 + inner->lines.size());
              steps.push_back({inner, instance});
            }
        }
      else if (block->keyword == "endinstance")
        instance = nullptr;
      else
        steps.push_back({block, instance});
    return steps;
  }
} // namespace Lamella::internal
