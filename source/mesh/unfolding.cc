#include <lamella/mesh/fold_gauge.h>
#include <lamella/mesh/node_freedom.h>
#include <lamella/mesh/unfolding.h>

#include <iomanip>
#include <set>

namespace Lamella::internal
{
  namespace
  {
    /** Qualities. Zero is no fold: a crack's quarter-point elements have it. */
    constexpr double folded = -1e-4, mended = 0.1;

    /** Where some elements fold, others nearly do, and spoil the answer as
     * much. Bending costs no shape, so it aims at this for all of them. */
    constexpr double sound = 0.5;

    /** A half circle bulges by half its chord. A node that is much further off
     * is no point of a curved boundary, but a mistake. */
    constexpr double greatest_bulge = 0.6;

    class Unfolder
    {
    public:
      Unfolder(RawMesh                         &raw,
               const std::vector<unsigned int> &cells,
               const MeshOrigins               &origins,
               FoldGauge                       &gauge)
        : raw(raw)
        , gauge(gauge)
        , cells_at_node(sort_into_lists<unsigned int>(
            raw.nodes.size(),
            [&](const auto &add) {
              for (const unsigned int e : cells)
                for (const unsigned int node : raw.element_nodes[e])
                  add(node, e);
            }))
        , freedom(raw, cells, origins, cells_at_node)
      {}

      /**
       * Move free nodes the shortest way that raises the worst point of an
       * element to the quality @p goal, and go on with the neighbors that this
       * spoils. If that does not settle, nothing is changed.
       */
      void
      bend(const unsigned int first, const bool on_surfaces, const double goal)
      {
        constexpr unsigned int         most_moves = 300;
        std::map<unsigned int, Point>  before;
        std::map<unsigned int, double> wanted  = {{first, goal}};
        std::set<unsigned int>         waiting = {first};
        for (unsigned int n_moves = 0; !waiting.empty();)
          {
            const unsigned int       e       = *waiting.begin();
            const FoldGauge::Reading reading = gauge.measure(e);
            if (!(reading.quality < wanted.at(e)))
              {
                waiting.erase(e);
                continue;
              }

            // Aiming beyond the mark lets the moves end.
            const auto moves = shortest_moves(
              e, reading, wanted.at(e) + mended / 2, on_surfaces);
            for (const auto &[node, move] : moves)
              for (const unsigned int other : cells_at_node[node])
                {
                  waiting.insert(other);
                  if (wanted.count(other) == 0)
                    wanted[other] =
                      std::min(gauge.measure(other).quality, goal);
                }
            for (const auto &[node, move] : moves)
              {
                before.try_emplace(node, raw.nodes[node]);
                raw.nodes[node] += move;
              }
            if (moves.empty() || ++n_moves > most_moves ||
                !(gauge.bulge(e) <= greatest_bulge))
              {
                for (const auto &[node, place] : before)
                  raw.nodes[node] = place;
                return;
              }
          }
      }

      /** Straighten those that fold, and neighbors that then do. This ends,
       * since nodes only get straighter. Returns how many there were. */
      std::size_t
      straighten(std::deque<unsigned int> waiting)
      {
        curved = raw.nodes;
        std::set<unsigned int> changed;
        for (; !waiting.empty(); waiting.pop_front())
          if (const unsigned int e = waiting.front();
              gauge.measure(e).quality < folded &&
              gauge.bulge(e) <= greatest_bulge && straighten_one(e))
            {
              changed.insert(e);
              for (const unsigned int node : raw.element_nodes[e])
                if (raw.nodes[node] != curved[node])
                  for (const unsigned int twin : freedom.twins_of(node))
                    waiting.insert(waiting.end(),
                                   cells_at_node[twin].begin(),
                                   cells_at_node[twin].end());
            }
        return changed.size();
      }

      /** The node of a surface that straightening has moved most, and how far.
       */
      std::pair<unsigned int, double>
      greatest_change() const
      {
        std::pair<unsigned int, double> greatest(0, 0);
        for (unsigned int node = 0; node < curved.size(); ++node)
          if (const double shift = norm(raw.nodes[node] - curved[node]);
              freedom.is_on_surface(node) && shift > greatest.second)
            greatest = {node, shift};
        return greatest;
      }

    private:
      using Moves = std::map<unsigned int, Point>;

      void
      add_move(const unsigned int node, const Point &move, Moves &moves) const
      {
        for (const unsigned int twin : freedom.twins_of(node))
          moves.emplace(twin, move);
      }

      /** Of the free nodes, to first order. None if those have no effect. */
      Moves
      shortest_moves(const unsigned int        e,
                     const FoldGauge::Reading &reading,
                     const double              quality,
                     const bool                on_surfaces)
      {
        const std::vector<Point> gradient = gauge.gradient(e, reading);
        Moves                    moves;
        double                   square = 0;
        for (unsigned int i = 0; i < gradient.size(); ++i)
          if (const unsigned int node = raw.element_nodes[e][i];
              on_surfaces || !freedom.is_on_surface(node))
            if (const Point way = freedom.allowed_part(node, gradient[i]);
                norm(way) > 0)
              {
                add_move(node, way, moves);
                square += dot(way, way);
              }
        for (auto &[node, move] : moves)
          move = move * ((quality - reading.quality) / square);
        return moves;
      }

      /** One small step towards the straight element, for the nodes of each
       * edge and face, and of the interior, that is not straight yet. */
      std::map<CornerSet, Moves>
      straightening_steps(const unsigned int e)
      {
        constexpr double         share    = 1. / 64;
        const ElementType       &type     = *raw.elements[e].type;
        const std::vector<Point> straight = gauge.straight_places(e);
        const double rounding = 1e-12 * (norm(straight[0]) + norm(straight[1]));
        std::map<CornerSet, Moves> steps;
        for (unsigned int i = type.n_corners(); i < type.n_nodes(); ++i)
          {
            const unsigned int node = raw.element_nodes[e][i];
            const Point        way  = straight[i] - raw.nodes[node];
            const double       length =
              std::max(share * norm(straight[i] - curved[node]), rounding);
            if (norm(way) > rounding)
              add_move(node,
                       way * std::min(1., length / norm(way)),
                       steps[type.corners_round(i)]);
          }
        return steps;
      }

      /** Each step is that of the part that helps most for the distance, or of
       * all if none does. Returns whether the element was mended. */
      bool
      straighten_one(const unsigned int e)
      {
        double quality = gauge.measure(e).quality;
        while (quality < mended)
          {
            const std::map<CornerSet, Moves> steps = straightening_steps(e);
            if (steps.empty())
              return false;
            Moves best;
            for (const auto &[part, moves] : steps)
              best.insert(moves.begin(), moves.end());
            double best_gain = 0;
            for (const auto &[part, moves] : steps)
              if (const double gain = gain_of(moves, e, quality);
                  gain > best_gain)
                std::tie(best, best_gain) = std::pair(moves, gain);
            for (const auto &[node, move] : best)
              raw.nodes[node] += move;
            quality = gauge.measure(e).quality;
          }
        return true;
      }

      /** What some moves would add to an element's @p quality, over their
       * length. */
      double
      gain_of(const Moves &moves, const unsigned int e, const double quality)
      {
        Moves  before;
        double length = 0;
        for (const auto &[node, move] : moves)
          {
            before.emplace(node, raw.nodes[node]);
            raw.nodes[node] += move;
            length += norm(move);
          }
        const double gain = gauge.measure(e).quality - quality;
        for (const auto &[node, place] : before)
          raw.nodes[node] = place;
        return gain > 1e-9 ? gain / length : 0;
      }

      RawMesh                  &raw;
      FoldGauge                &gauge;
      const Lists<unsigned int> cells_at_node;
      const NodeFreedom         freedom;

      /** The nodes before any was straightened. */
      std::vector<Point> curved;
    };
  } // namespace


  void
  unfold_elements(RawMesh                         &raw,
                  const std::vector<unsigned int> &elements,
                  const MeshOrigins               &origins,
                  CoarseMesh                      &mesh)
  {
    if (mesh.shape_points.size() == 2)
      return;
    FoldGauge                gauge(raw, origins, mesh);
    std::deque<unsigned int> folds, poor;
    for (const unsigned int e : elements)
      if (const double bulge = gauge.bulge(e);
          bulge > 1e-9 && bulge <= greatest_bulge)
        {
          const double quality = gauge.measure(e).quality;
          if (quality < folded)
            folds.push_back(e);
          if (quality < sound && std::abs(quality) > -folded)
            poor.push_back(e);
        }
    if (folds.empty())
      return;

    // Above second order, single nodes that move would make edges wavy.
    Unfolder unfolder(raw, elements, origins, gauge);
    if (mesh.shape_points.size() == 3)
      for (const auto &[goal, chosen] :
           {std::pair(sound, &poor), std::pair(mended, &folds)})
        for (const bool on_surfaces : {false, true})
          for (const unsigned int e : *chosen)
            if (gauge.measure(e).quality < goal)
              unfolder.bend(e, on_surfaces, goal);
    const std::size_t n_straightened = unfolder.straighten(folds);

    const auto [node, shift] = unfolder.greatest_change();
    mesh.notes.push_back(
      concat("Of the ",
             elements.size(),
             " curved elements, ",
             folds.size(),
             " folded over, such as element ",
             raw.elements[folds[0]].number,
             ". Edges inside the body were bent where that was enough",
             n_straightened > 0 ?
               concat(", and ",
                      n_straightened,
                      " element(s) were straightened as far as needed") :
               "",
             ". These cells are still poorly shaped, so their own stress may "
             "be far off. ",
             shift == 0 ? "The body has kept its shape." :
                          concat("The surface has moved by up to ",
                                 std::setprecision(3),
                                 shift,
                                 ", near ",
                                 to_text(raw.nodes[node], mesh.dimension),
                                 ". To keep its shape, mesh more finely there, "
                                 "or with gmsh -optimize_ho.")));
    if (std::any_of(raw.fields.begin(),
                    raw.fields.end(),
                    [](const auto &field) { return !field.first.second; }))
      mesh.notes.back() += " Point data have moved with their nodes.";
  }
} // namespace Lamella::internal
