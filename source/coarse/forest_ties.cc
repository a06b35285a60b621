// How the constraints of a Forest pass down to its Parents.

#include <lamella/coarse/parents.h>

#include <cmath>

namespace Lamella::internal
{
  namespace
  {
    /** Ties may lead from cell to larger cell. Each squaring of their matrix
     * doubles the length of the chains that are resolved. */
    constexpr unsigned int n_squarings = 4;

    /** The identity for the free unknowns, and the @p others for the rest. */
    GlobalRows
    with_free_rows(const CellSystem &level, const GlobalRows &others)
    {
      GlobalRows rows;
      for (unsigned int i = 0; i < others.size(); ++i)
        {
          const Term itself{level.layout.global_index(i), 1};
          rows.push_back(level.fixed[i] != 0 ? others[i] :
                                               Span<Term>(&itself, 1));
        }
      return rows;
    }

    /** Collective. From the fixed unknowns in terms of any others, all in terms
     * of the free ones. */
    GlobalRows
    resolve(const CellSystem &level, const GlobalRows &fixed)
    {
      GlobalRows ties = with_free_rows(level, fixed);
      for (unsigned int i = 0; i < n_squarings; ++i)
        ties = multiply(ties, level.layout, ties);

      // What is still unresolved goes round in a circle, and is dropped.
      return multiply(
        ties,
        level.layout,
        with_free_rows(level, GlobalRows::uniform(ties.size(), 0)));
    }
  } // namespace


  void
  Parents::choose_sources()
  {
    // The shortest branch wins, and of equal ones that on the first rank.
    const Communicator &comm = fine.communicator();
    const auto          bid  = [&](const std::size_t p) {
      std::uint64_t branch = fine.cells[children[p][0]].branch >>
                             (children[p].size() > 1 ? fine.dimension : 0);
      double length = 0;
      for (; branch > 0; branch /= 2)
        ++length;
      return length * comm.size() + comm.rank();
    };

    std::vector<double> own(fine.layout.n_local(), HUGE_VAL);
    sources.resize(own.size());
    for (unsigned int p = 0; p < size(); ++p)
      {
        const double value = bid(p);
        for (unsigned int place = 0; place < nodes[p].size(); ++place)
          if (const unsigned int node = nodes[p][place]; value < own[node])
            {
              own[node]     = value;
              sources[node] = {p, place};
            }
      }
    std::vector<double> best = own;
    fine.layout.combine(best.data(), Layout::Combine::min);
    for (std::size_t i = 0; i < own.size(); ++i)
      if (own[i] != best[i])
        sources[i] = {};
  }


  GlobalRows
  Parents::interpolate() const
  {
    const unsigned int d         = fine.dimension;
    const auto         for_terms = [&](const auto &add) {
      for (unsigned int node = 0; node < sources.size(); ++node)
        if (const Source from = sources[node]; from.parent != invalid_index)
          for (unsigned int k = 0; k < d; ++k)
            for_interpolated(
              from.parent,
              from.place,
              k,
              [&](const unsigned int j, const double value) {
                add(node + k,
                    {coarse_nodes[from.parent][j / d] + j % d, value});
              });
    };
    return collect_at_owners(fine.layout,
                             sort_into_lists<Term>(sources.size(), for_terms));
  }


  GlobalRows
  Parents::evaluate(const std::vector<unsigned int> &owned) const
  {
    // A coarse node is where its representative is, except in a cell of an odd
    // high degree, which has no node at its middle.
    const unsigned int d       = fine.dimension;
    const Element     &element = *fine.forest->element;
    const DenseMatrix  values =
      tensor_values(element.points, Grid(d, of_one.element->points));
    const auto add_node = [&](const unsigned int node, const auto &add) {
      const unsigned int       p   = sources[node].parent;
      const Span<unsigned int> own = representatives[p];
      const unsigned int       j =
        std::find(own.begin(), own.end(), node) - own.begin();
      for (unsigned int n = 0; n < element.n_nodes && j < own.size(); ++n)
        for (unsigned int k = 0; k < d && values(j, n) != 0; ++k)
          for (unsigned int l = 0; l < d; ++l)
            if (const double part = cosine(node, k, nodes[p][n], l); part != 0)
              add(node + k,
                  {fine.layout.global_index(nodes[p][n] + l),
                   values(j, n) * part});
    };
    const GlobalRows between_nodes = collect_at_owners(
      fine.layout, sort_into_lists<Term>(sources.size(), [&](const auto &add) {
        for (unsigned int node = 0; node < sources.size(); ++node)
          if (element.has_high_degree() &&
              sources[node].parent != invalid_index)
            add_node(node, add);
      }));

    GlobalRows result;
    for (const unsigned int node : owned)
      for (unsigned int i = node; i < node + d; ++i)
        {
          const Term itself{fine.layout.global_index(i), 1};
          result.push_back(between_nodes[i].size() > 0 ?
                             between_nodes[i] :
                             Span<Term>(&itself, 1));
        }
    result.starts.resize(coarse->layout.n_owned() + 1, result.values.size());
    return result;
  }


  void
  Parents::tie(const std::vector<unsigned int> &owned)
  {
    LamellaAssert(!of_block.element->hollow_centre);
    const GlobalRows interpolated = interpolate();
    const GlobalRows at_places =
      multiply(multiply(evaluate(owned), fine.layout, fine.forest->ties),
               fine.layout,
               interpolated);
    coarse->forest = {
      fine.forest->first_root, of_block.element, resolve(*coarse, at_places)};
    owned_rows = multiply(interpolated, coarse->layout, coarse->forest->ties);

    std::vector<GlobalIndex> ghosts;
    for (unsigned int i = fine.layout.n_owned(); i < fine.layout.n_local(); ++i)
      ghosts.push_back(fine.layout.global_index(i));
    rows.emplace(fine.layout, owned_rows, std::move(ghosts));

    add_masters();
    make_elements();
  }


  /** They are the other coarse nodes whose functions reach a parent's children.
   */
  void
  Parents::add_masters()
  {
    const unsigned int             d      = fine.dimension;
    const Layout                  &layout = coarse->layout;
    const std::vector<GlobalIndex> firsts =
      layout.communicator().all_gather(layout.first_owned());

    Lists<GlobalIndex>       all;
    std::vector<GlobalIndex> list;
    const auto               add = [&](const GlobalIndex unknown) {
      if (std::none_of(list.begin(), list.end(), [&](const GlobalIndex node) {
            return unknown - node < d;
          }))
        list.push_back(unknown - (unknown - firsts[layout.owner(unknown)]) % d);
    };
    for (std::size_t p = 0; p < size(); ++p)
      {
        list.assign(coarse_nodes[p].begin(), coarse_nodes[p].end());
        for (const unsigned int c : children[p])
          for (unsigned int i = 0; i < fine.element_of(c).n_nodes * d; ++i)
            for (const Term &term :
                 (*rows)[fine.layout.global_index(fine.unknowns[c][i])])
              add(term.column);
        all.push_back(list);
      }
    coarse_nodes = std::move(all);
  }


  void
  Parents::make_elements()
  {
    const unsigned int  d      = fine.dimension;
    Layout              layout = coarse->layout;
    Lists<unsigned int> local{coarse_nodes.starts, {}};
    for (const GlobalIndex node : coarse_nodes.values)
      local.values.push_back(layout.insert(node));
    layout.close(local.values);

    std::vector<unsigned char> is_vertex(layout.n_local()),
      is_hanging(layout.n_local());
    for (std::size_t p = 0; p < size(); ++p)
      for (const unsigned int v : of_block.element->vertices)
        is_vertex[local[p][v]] = 1;
    for (unsigned int i = 0; i < layout.n_owned(); ++i)
      for (const Term &term : coarse->forest->ties[i])
        if (coarse->fixed[i] != 0 &&
            term.column - layout.global_index(i - i % d) >= d)
          is_hanging[i - i % d] = 1;
    layout.combine(is_vertex, Layout::Combine::max);
    layout.combine(is_hanging, Layout::Combine::max);

    elements.resize(size());
    parallel_for(size(), 64, [&](const std::size_t p) {
      std::vector<NodeRole> roles;
      for (const unsigned int node : local[p])
        roles.push_back({is_vertex[node] != 0, is_hanging[node] != 0});
      elements[p] = with_masters(of_block.element, roles);
    });
  }
} // namespace Lamella::internal
