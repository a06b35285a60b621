#include <lamella/base/equivalence.h>
#include <lamella/base/parallel.h>
#include <lamella/coarse/forest_space.h>
#include <lamella/coarse/galerkin_sum.h>
#include <lamella/coarse/q2_embedding.h>
#include <lamella/coarse/q2_space.h>
#include <lamella/patches/halo.h>
#include <lamella/patches/patch_pattern.h>
#include <lamella/patches/quadrature_form.h>

namespace Lamella::internal
{
  namespace
  {
    /** This rank's coarse cells. */
    struct Parents
    {
      std::size_t
      size() const
      {
        return children.size();
      }

      Lists<unsigned int> children;

      /** The fine nodes of each. */
      Lists<unsigned int> nodes;

      /** The fine nodes that stand for the coarse nodes of each. */
      Lists<unsigned int> representatives;

      std::vector<Q2Embedding::Parent> kinds;
      std::vector<unsigned int>        kind_of_parent;

      /** Whether the matrix of each is left to the QuadratureForm. */
      std::vector<unsigned char> is_smooth;
    };

    void
    find_nodes(const Q2Embedding &embedding, Parents &parents)
    {
      parents.nodes = Lists<unsigned int>::uniform(
        parents.size(), embedding.node_values.rows());
      parents.representatives = Lists<unsigned int>::uniform(
        parents.size(), embedding.element->n_nodes);
      parallel_for(parents.size(), 256, [&](const std::size_t p) {
        thread_local std::vector<unsigned int> nodes;
        embedding.fine_nodes(parents.children[p], nodes);
        std::copy(nodes.begin(), nodes.end(), parents.nodes.data(p));
        for (unsigned int j = 0; j < embedding.element->n_nodes; ++j)
          parents.representatives.data(p)[j] =
            embedding.representative(nodes, j);
      });
    }

    /**
     * A coarse node belongs to the rank that owns its representative, and takes
     * over its place, axes and constraints. @p coarse_index gets the global
     * index of the coarse node for each representative.
     */
    std::unique_ptr<CellSystem>
    number_nodes(const CellSystem         &fine,
                 const Parents            &parents,
                 const unsigned int        n_pressures,
                 std::vector<GlobalIndex> &coarse_index)
    {
      coarse_index.assign(fine.layout.n_local(), 0);
      for (const unsigned int node : parents.representatives.values)
        coarse_index[node] = 1;
      fine.layout.combine(coarse_index, Layout::Combine::max);

      std::vector<unsigned int> owned;
      for (unsigned int i = 0; i < fine.layout.n_owned(); ++i)
        if (coarse_index[i] != 0)
          owned.push_back(i);

      const unsigned int d      = fine.dimension;
      auto               coarse = std::make_unique<CellSystem>(
        fine.communicator(),
        d,
        owned.size() * d + parents.size() * n_pressures);
      const auto inherit = [&](const auto &from, auto &to) {
        to.resize(coarse->layout.n_owned());
        for (std::size_t j = 0; j < owned.size(); ++j)
          for (unsigned int c = 0; c < d; ++c)
            to[j * d + c] = from[owned[j] + c];
      };
      inherit(fine.fixed, coarse->fixed);
      inherit(fine.position, coarse->position);
      coarse->periods = fine.periods;
      for (const std::vector<double> &axis : fine.axes)
        inherit(axis, coarse->axes.emplace_back());

      std::fill(
        coarse_index.begin() + fine.layout.n_owned(), coarse_index.end(), 0);
      for (unsigned int j = 0; j < owned.size(); ++j)
        coarse_index[owned[j]] = coarse->layout.global_index(j * d);
      fine.layout.combine(coarse_index, Layout::Combine::max);
      return coarse;
    }

    /** Compute the Galerkin product once for each kind of parent. */
    void
    multiply(const CellSystem  &fine,
             const Q2Embedding &embedding,
             const bool         may_rediscretize,
             Parents           &parents)
    {
      parents.is_smooth.resize(parents.size());
      std::vector<Fingerprint> fingerprints(parents.size());
      parallel_for(parents.size(), 256, [&](const std::size_t p) {
        parents.is_smooth[p] =
          may_rediscretize && embedding.is_smooth(parents.children[p],
                                                  parents.nodes[p],
                                                  parents.representatives[p]) ?
            1 :
            0;
        fingerprints[p].add(parents.is_smooth[p]);
        add_values(fingerprints[p], fine, parents.children[p]);
        if (embedding.is_special(parents.nodes[p]))
          for (const unsigned int node : parents.nodes[p])
            add_node(fingerprints[p], fine, node);
      });

      const EquivalenceClasses classes(fingerprints);
      parents.kind_of_parent = classes.class_of_item;
      parents.kinds.resize(classes.first_item.size());
      parallel_for(parents.kinds.size(), 4, [&](const std::size_t k) {
        const unsigned int p = classes.first_item[k];
        if (parents.is_smooth[p] != 0)
          parents.kinds[k].matrix.element = embedding.element;
        else
          parents.kinds[k] = embedding.galerkin_product(parents.children[p]);
        parents.kinds[k].matrix.fingerprint = fingerprints[p];
      });
    }

    /** A parent with the mean material of its children, as a QuadratureForm
     * reads it. */
    Cell
    smooth_parent_cell(const CellSystem        &fine,
                       const Span<unsigned int> children)
    {
      Cell   parent  = parent_cell(fine, children);
      double modulus = 0, inverse_lambda = 0;
      for (const unsigned int c : children)
        {
          const Cell &child = fine.cells[c];
          modulus += child.volume / parent.volume * child.modulus;
          inverse_lambda +=
            child.volume / parent.volume * *child.compliance / child.modulus;
        }
      const double size    = fine.dimension == 2 ? std::sqrt(parent.volume) :
                                                   std::cbrt(parent.volume);
      parent.modulus       = modulus;
      parent.compliance    = modulus * inverse_lambda;
      parent.pressure_unit = modulus / size;
      parent.scale         = modulus * (fine.dimension == 2 ? 1 : size);
      return parent;
    }

    /** Collective. Put the nodes of the smooth parents where Q2 has them, which
     * an odd degree has no node at. */
    void
    center_nodes(const Q2Embedding &embedding,
                 const Parents     &parents,
                 CellSystem        &coarse)
    {
      std::vector<double> places(coarse.layout.n_local(), -HUGE_VAL);
      for (unsigned int p = 0; p < parents.size(); ++p)
        for (unsigned int j = 0;
             j < embedding.element->n_nodes && parents.is_smooth[p] != 0;
             ++j)
          {
            const Point x = embedding.place_of(parents.nodes[p], j);
            for (unsigned int k = 0, node = coarse.node(p, j);
                 k < coarse.dimension;
                 ++k)
              places[node + k] = std::max(places[node + k], x[k]);
          }
      coarse.layout.combine(places.data(), Layout::Combine::max);
      for (std::size_t i = 0; i < places.size(); ++i)
        if (places[i] > -HUGE_VAL)
          coarse.position[i] = places[i];
    }

    /** Give the level the form, and the smooth parents their pressure means. */
    void
    rediscretize(const QuadratureForm &fine_form, CellSystem &coarse)
    {
      // A mapped pressure is what the prolongation takes it for.
      const std::shared_ptr<const QuadratureForm> form =
        fine_form.coarse_form();
      coarse.set_cell_operator(form);

      std::vector<unsigned int> cells;
      for (unsigned int c = 0, n_kinds = 0; c < coarse.n_owned_cells; ++c)
        if (coarse.cells[c].matrix == n_kinds &&
            (++n_kinds, coarse.cells[c].compliance))
          cells.push_back(c);
      form->measure(
        coarse,
        cells,
        [&](const std::size_t i, QuadratureForm::Measures measures) {
          coarse.matrices[coarse.cells[cells[i]].matrix].pressure_means =
            std::move(measures.pressure_means);
        });
    }

    void
    fix_centres(CellSystem &coarse)
    {
      // The representative of a centre may belong to another rank than its
      // cell.
      for (unsigned int c = 0; c < coarse.n_owned_cells; ++c)
        std::fill_n(
          &coarse.fixed[coarse.node(c, *coarse.tensor_element->hollow_centre)],
          coarse.dimension,
          1);
      coarse.layout.combine(coarse.fixed, Layout::Combine::max);
      coarse.close();
    }

    /** Each parent has one block for each component, and one for the pressures
     * or the extension. */
    Prolongation
    make_prolongation(const CellSystem  &fine,
                      const Q2Embedding &embedding,
                      Parents           &parents,
                      const CellSystem  &coarse)
    {
      const unsigned int d = fine.dimension;
      Prolongation       P;
      P.cartesian = true;
      P.matrices  = {embedding.node_values, embedding.pressure_values};
      for (Q2Embedding::Parent &kind : parents.kinds)
        P.matrices.push_back(std::move(kind.extension));
      P.weights.resize(fine.layout.n_local());
      const bool hollow = embedding.element->hollow_centre.has_value();
      P.harmonic.resize(hollow ? fine.layout.n_local() : 0);
      P.rows.values.reserve(parents.nodes.values.size() * d +
                            parents.size() * embedding.pressure_values.rows());
      P.columns.values.reserve(coarse.unknowns.values.size());

      std::vector<unsigned int> rows;
      std::vector<GlobalIndex>  columns;
      for (unsigned int p = 0; p < parents.size(); ++p)
        {
          for (unsigned int c = 0; c < d; ++c)
            {
              rows.clear();
              columns.clear();
              for (const unsigned int node : parents.nodes[p])
                P.weights[rows.emplace_back(node + c)] += 1;
              for (unsigned int j = 0; j < embedding.element->n_nodes; ++j)
                columns.push_back(
                  coarse.layout.global_index(coarse.node(p, j) + c));
              P.add_block(0, rows, columns);
            }

          rows.clear();
          columns.clear();
          for (const unsigned int child : parents.children[p])
            for (const unsigned int i : fine.pressures(child))
              P.weights[rows.emplace_back(i)] =
                fine.cells[child].pressure_unit / coarse.cells[p].pressure_unit;

          const unsigned int  kind   = parents.kind_of_parent[p];
          const PatchPattern *inside = parents.kinds[kind].inside.get();
          if (inside != nullptr)
            {
              rows.resize(inside->n_interior);
              inside->level_indices(
                fine, parents.children[p], rows.size(), rows.data());
              for (unsigned int i = 0; i < inside->n_displacements; ++i)
                P.harmonic[rows[i]] = 1;
            }
          for (const unsigned int i :
               inside != nullptr ? coarse.unknowns[p] : coarse.pressures(p))
            columns.push_back(coarse.layout.global_index(i));
          if (!rows.empty())
            P.add_block(inside != nullptr ? 2 + kind : 1, rows, columns);
        }

      if (hollow)
        {
          fine.layout.combine(P.harmonic, Layout::Combine::max);
          P.harmonic.resize(fine.layout.n_owned());
        }
      P.invert_weights(fine);
      return P;
    }
  } // namespace


  CoarseLevel
  Q2Space::build(CellSystem &fine) const
  {
    if (fine.forest)
      return ForestSpace().build(fine);
    LamellaAssert(fine.tensor_element);
    Parents parents;
    parents.children = gather_blocks(fine, block);

    const Q2Embedding  embedding(fine, block, kind);
    const unsigned int d           = fine.dimension,
                       n_pressures = embedding.element->n_pressures();
    find_nodes(embedding, parents);

    std::vector<GlobalIndex> coarse_index;
    CoarseLevel              level;
    level.system       = number_nodes(fine, parents, n_pressures, coarse_index);
    CellSystem &coarse = *level.system;
    coarse.lattice     = fine.lattice.coarsened(block);
    coarse.tensor_element = embedding.element;
    coarse.nodes_per_face = embedding.element->n_nodes / 3;

    const QuadratureForm *form =
      kind == Q2Kind::rediscretized ? QuadratureForm::of(fine) : nullptr;
    fine.communicator().all_or_none(
      [&]() { multiply(fine, embedding, form != nullptr, parents); });
    for (Q2Embedding::Parent &parent : parents.kinds)
      coarse.matrices.push_back(std::move(parent.matrix));
    unsigned int next_pressure =
      coarse.layout.n_owned() - parents.size() * n_pressures;
    coarse.cells.reserve(parents.size());
    coarse.unknowns.values.reserve(
      parents.size() * (embedding.element->n_nodes * d + n_pressures));
    std::vector<unsigned int> unknowns;
    for (unsigned int p = 0; p < parents.size(); ++p)
      {
        unknowns.clear();
        for (const unsigned int node : parents.representatives[p])
          for (unsigned int c = 0; c < d; ++c)
            unknowns.push_back(coarse.layout.insert(coarse_index[node] + c));
        for (unsigned int i = 0; i < n_pressures; ++i)
          unknowns.push_back(next_pressure++);
        Cell cell =
          (parents.is_smooth[p] != 0 ? smooth_parent_cell :
                                       parent_cell)(fine, parents.children[p]);
        cell.id     = cell.group;
        cell.matrix = parents.kind_of_parent[p];
        coarse.add_owned_cell(cell, unknowns);
      }
    coarse.close();
    if (kind == Q2Kind::harmonic)
      fix_centres(coarse);
    if (form != nullptr && fine.tensor_element->points.size() % 2 == 0)
      center_nodes(embedding, parents, coarse);
    if (form != nullptr)
      rediscretize(*form, coarse);

    level.prolongation = make_prolongation(fine, embedding, parents, coarse);
    return level;
  }
} // namespace Lamella::internal
