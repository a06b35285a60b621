#include <lamella/base/equivalence.h>
#include <lamella/coarse/q2_embedding.h>
#include <lamella/coarse/q2_space.h>
#include <lamella/patches/quadrature_form.h>

namespace Lamella::internal
{
  namespace
  {
    /** The classes of parents that are equal up to a factor. */
    struct Kinds
    {
      std::vector<Q2Embedding::Product> products;
      std::vector<unsigned int>         of_parent;

      /** For each parent, whether its matrix is left to the QuadratureForm. */
      std::vector<unsigned char> is_smooth;
    };

    /** Compute the Galerkin product once for each kind of parent. */
    Kinds
    multiply(const Parents &parents, const bool may_rediscretize)
    {
      const Q2Embedding embedding(parents);
      Kinds             kinds;
      kinds.is_smooth.resize(parents.size());
      std::vector<Fingerprint> fingerprints(parents.size());
      parallel_for(parents.size(), 256, [&](const std::size_t p) {
        kinds.is_smooth[p] = may_rediscretize && embedding.is_smooth(p) ? 1 : 0;
        fingerprints[p].add(kinds.is_smooth[p]);
        embedding.identify(p, fingerprints[p]);
      });

      const EquivalenceClasses classes(fingerprints);
      kinds.of_parent = classes.class_of_item;
      kinds.products.resize(classes.first_item.size());
      parallel_for(kinds.products.size(), 4, [&](const std::size_t k) {
        const unsigned int p = classes.first_item[k];
        if (kinds.is_smooth[p] != 0)
          kinds.products[k].matrix.element = parents.element(p);
        else
          kinds.products[k] = embedding.galerkin_product(p);
        kinds.products[k].matrix.fingerprint = fingerprints[p];
      });
      return kinds;
    }

    /** The cell that some make up, with the harmonic mean of their moduli and
     * the first one's other values. */
    Cell
    parent_cell(const CellSystem &fine, const Span<unsigned int> children)
    {
      Cell parent = fine.cells[children[0]];
      if (!fine.forest)
        parent.id = parent.group;
      else if (children.size() > 1)
        parent.branch >>= fine.dimension;

      parent.volume = 0;
      parent.compliance.reset();
      double compliance = 0;
      for (const unsigned int c : children)
        {
          parent.volume += fine.cells[c].volume;
          compliance +=
            fine.cells[c].volume * (parent.modulus / fine.cells[c].modulus);
        }
      parent.modulus *= parent.volume / compliance;
      return parent;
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

    /** Collective. It takes the matrices out of the kinds. */
    void
    add_cells(const Parents &parents, Kinds &kinds, CellSystem &coarse)
    {
      for (Q2Embedding::Product &product : kinds.products)
        coarse.matrices.push_back(std::move(product.matrix));

      const unsigned int d           = coarse.dimension,
                         n_pressures = parents.of_block.element->n_pressures();
      unsigned int next_pressure =
        coarse.layout.n_owned() - parents.size() * n_pressures;
      coarse.cells.reserve(parents.size());
      coarse.unknowns.values.reserve(parents.coarse_nodes.values.size() * d +
                                     parents.size() * n_pressures);
      std::vector<unsigned int> unknowns;
      for (unsigned int p = 0; p < parents.size(); ++p)
        {
          unknowns.clear();
          for (const GlobalIndex node : parents.coarse_nodes[p])
            for (unsigned int k = 0; k < d; ++k)
              unknowns.push_back(coarse.layout.insert(node + k));
          for (unsigned int i = 0; i < n_pressures; ++i)
            unknowns.push_back(next_pressure++);
          Cell cell   = (kinds.is_smooth[p] != 0 ?
                           smooth_parent_cell :
                           parent_cell)(parents.fine, parents.children[p]);
          cell.matrix = kinds.of_parent[p];
          coarse.add_owned_cell(cell, unknowns);
        }
      coarse.close();
    }

    /** Collective. Put the nodes of the smooth parents where Q2 has them, which
     * an odd degree has no node at. */
    void
    center_nodes(const Parents &parents, const Kinds &kinds, CellSystem &coarse)
    {
      std::vector<double> places(coarse.layout.n_local(), -HUGE_VAL);
      for (unsigned int p = 0; p < parents.size(); ++p)
        for (unsigned int j = 0;
             j < parents.of_block.element->n_nodes && kinds.is_smooth[p] != 0;
             ++j)
          {
            const Point x = parents.of_block.place_of(parents.nodes[p], j);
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


    /** Each parent has a block of P for each component, and one for the
     * pressures or the extension. */
    class ProlongationBuilder
    {
    public:
      ProlongationBuilder(const Parents &parents, const CellSystem &coarse)
        : parents(parents)
        , fine(parents.fine)
        , coarse(coarse)
      {}

      /** Collective. It takes the extensions out of the kinds. */
      Prolongation
      build(Kinds &kinds)
      {
        // Ties are in the nodes' own axes, while `node_values` serves any
        // Cartesian component.
        const BlockInterpolation &block = parents.of_block;
        P.cartesian                     = !fine.forest;
        P.matrices                      = {block.node_values,
                                           block.pressure_values,
                                           parents.of_one.pressure_values};
        P.weights.resize(fine.layout.n_local());

        P.rows.values.reserve(parents.nodes.values.size() * fine.dimension +
                              parents.size() * block.pressure_values.rows());
        P.columns.values.reserve(coarse.unknowns.values.size());
        for (Q2Embedding::Product &product : kinds.products)
          P.matrices.push_back(std::move(product.extension));

        // In a Lattice, all parents have the same blocks.
        std::vector<std::vector<Block>> blocks(
          fine.forest ? kinds.products.size() : 1);
        for (unsigned int p = 0; p < parents.size(); ++p)
          {
            const unsigned int kind = kinds.of_parent[p];
            add_displacements(p, blocks[fine.forest ? kind : 0]);
            add_interior(p, kind, kinds.products[kind].inside.get());
          }

        P.invert_weights(fine);
        return std::move(P);
      }

    private:
      /** The first of P's matrices. */
      enum Matrix : unsigned int
      {
        node_values,
        pressures_of_block,
        pressures_of_one,
        first_extension
      };

      /** A matrix, and the places of its columns among a parent's unknowns. */
      struct Block
      {
        unsigned int              matrix = node_values;
        std::vector<unsigned int> places;
      };

      Block
      plain_block(const unsigned int component) const
      {
        Block block;
        for (unsigned int j = 0; j < parents.of_block.element->n_nodes; ++j)
          block.places.push_back(j * fine.dimension + component);
        return block;
      }

      /** For the present `rows`. Equal blocks share a matrix. */
      Block
      tied_block(const unsigned int p)
      {
        Block       block;
        DenseMatrix all(rows.size(), coarse.unknowns[p].size());
        for (unsigned int i = 0; i < rows.size(); ++i)
          parents.for_tied(
            p, rows[i], [&](const unsigned int j, const double value) {
              all(i, j) = value;
              if (std::count(block.places.begin(), block.places.end(), j) == 0)
                block.places.push_back(j);
            });

        DenseMatrix matrix(all.rows(), block.places.size());
        Fingerprint fingerprint;
        fingerprint.add(matrix.rows());
        for (unsigned int j = 0; j < matrix.columns(); ++j)
          for (unsigned int i = 0; i < matrix.rows(); ++i)
            fingerprint.add_coordinate(matrix(i, j) = all(i, block.places[j]));
        block.matrix =
          known.try_emplace(fingerprint, P.matrices.size()).first->second;
        if (block.matrix == P.matrices.size())
          P.matrices.push_back(std::move(matrix));
        return block;
      }

      /** The first parent to use some @p blocks makes them. */
      void
      add_displacements(const unsigned int p, std::vector<Block> &blocks)
      {
        for (unsigned int k = 0; k < fine.dimension; ++k)
          {
            rows.clear();
            columns.clear();
            for (const unsigned int node : parents.nodes[p])
              P.weights[rows.emplace_back(node + k)] += 1;
            if (blocks.size() == k)
              blocks.push_back(fine.forest ? tied_block(p) : plain_block(k));
            for (const unsigned int j : blocks[k].places)
              columns.push_back(
                coarse.layout.global_index(coarse.unknowns[p][j]));
            if (!columns.empty())
              P.add_block(blocks[k].matrix, rows, columns);
          }
      }

      void
      add_interior(const unsigned int  p,
                   const unsigned int  kind,
                   const PatchPattern *inside)
      {
        const Span<unsigned int> children = parents.children[p];
        rows.clear();
        columns.clear();
        for (const unsigned int child : children)
          for (const unsigned int i : fine.pressures(child))
            P.weights[rows.emplace_back(i)] =
              fine.cells[child].pressure_unit / coarse.cells[p].pressure_unit;

        unsigned int matrix =
          children.size() > 1 ? pressures_of_block : pressures_of_one;
        if (inside != nullptr)
          {
            matrix = first_extension + kind;
            rows.resize(inside->n_interior);
            inside->level_indices(fine, children, rows.size(), rows.data());
          }
        for (const unsigned int i :
             inside != nullptr ? coarse.unknowns[p] : coarse.pressures(p))
          columns.push_back(coarse.layout.global_index(i));
        if (!rows.empty())
          P.add_block(matrix, rows, columns);
      }

      const Parents    &parents;
      const CellSystem &fine, &coarse;

      Prolongation                        P;
      std::map<Fingerprint, unsigned int> known;
      std::vector<unsigned int>           rows;
      std::vector<GlobalIndex>            columns;
    };
  } // namespace


  CoarseLevel
  Q2Space::build(CellSystem &fine) const
  {
    LamellaAssert(fine.tensor_element || fine.forest);
    Parents               parents(fine, block, kind);
    CellSystem           &coarse = *parents.coarse;
    const QuadratureForm *form =
      kind == Q2Kind::rediscretized ? QuadratureForm::of(fine) : nullptr;

    Kinds kinds;
    fine.communicator().all_or_none(
      [&]() { kinds = multiply(parents, form != nullptr); });
    add_cells(parents, kinds, coarse);
    if (form != nullptr && fine.tensor_element->points.size() % 2 == 0)
      center_nodes(parents, kinds, coarse);
    if (form != nullptr)
      rediscretize(*form, coarse);

    Prolongation P = ProlongationBuilder(parents, coarse).build(kinds);
    return {std::move(parents.coarse), std::move(P)};
  }
} // namespace Lamella::internal
