#include <lamella/coarse/harmonic_extension.h>
#include <lamella/coarse/q2_embedding.h>
#include <lamella/patches/contrast.h>
#include <lamella/patches/patch_traits.h>

#include <optional>

namespace Lamella::internal
{
  namespace
  {
    /** The prolongation to child @p c, whose displacements have @p n_rows and
     * those entries that `for_entries(visit)` visits. */
    template <typename ForEntries>
    SparseColumns
    child_prolongation(const BlockInterpolation &block,
                       const unsigned int        c,
                       const unsigned int        n_rows,
                       const unsigned int        n_columns,
                       const ForEntries         &for_entries)
    {
      const auto columns = sort_into_lists<std::pair<unsigned int, double>>(
        n_columns, [&](const auto &add) {
          for_entries([&](const unsigned int i,
                          const unsigned int j,
                          const double       value) {
            add(j, {i, value});
          });
        });
      SparseColumns P;
      for (unsigned int j = 0; j < n_columns; ++j)
        {
          for (const auto &[i, value] : columns[j])
            P.add(i, value);
          P.end_column();
        }

      const unsigned int n = block.child_element.n_pressures();
      for (unsigned int j = 0; j < block.element->n_pressures(); ++j)
        {
          for (unsigned int i = 0; i < n; ++i)
            P.add(n_rows + i, block.pressure_values(c * n + i, j));
          P.end_column();
        }
      return P;
    }

    /**
     * Add P^T K P for a child that has this @p weight in the pressure means. It
     * converts the pressures of @p P to the child's unit. Returns K P, which is
     * valid until this thread's next call.
     */
    const DenseMatrix &
    add_child(const CellSystem  &fine,
              const Cell        &first,
              const unsigned int child,
              const double       weight,
              SparseColumns     &P,
              CellMatrix        &sum)
    {
      const Cell        &cell            = fine.cells[child];
      const CellMatrix  &K               = fine.matrix_of(child);
      const unsigned int n               = sum.entries.rows(),
                         n_displacements = sum.n_displacements();
      for (unsigned int j = n_displacements; j < n; ++j)
        for (std::size_t e = P.rows.starts[j]; e < P.rows.starts[j + 1]; ++e)
          {
            sum.pressure_means[j - n_displacements] +=
              weight * P.values[e] *
              K.pressure_means[P.rows.values[e] - K.n_displacements()];
            P.values[e] *= first.pressure_unit / cell.pressure_unit;
          }

      thread_local DenseMatrix KP, PK;
      KP.reinit(K.entries.rows(), n);
      P.add_product(K.entries, KP);
      PK.reinit(n, KP.rows());
      const double scale = cell.scale / first.scale;
      for (unsigned int j = 0; j < KP.rows(); ++j)
        for (unsigned int i = 0; i < n; ++i)
          PK(i, j) = scale * KP(j, i);
      P.add_product(PK, sum.entries);
      return KP;
    }

    /** Whether a parent's constant pressure does no work, as in a user's matrix
     * on one closed cell. It would be divided by rounding errors. */
    bool
    has_idle_constant(const CellMatrix &parent, const CellMatrix &child)
    {
      // What is left of a sum beyond this part is a rounding error.
      constexpr double least_work = 1e-11;

      const auto largest_entry = [](const CellMatrix &K) {
        const double *column = K.entries.column(K.n_displacements());
        const auto [least, greatest] =
          std::minmax_element(column, column + K.entries.rows());
        return std::max(-*least, *greatest);
      };
      return largest_entry(parent) < least_work * largest_entry(child);
    }

    /** Leave the constant pressure coupled to nothing. */
    void
    remove_constant(CellMatrix &K)
    {
      const unsigned int constant = K.n_displacements();
      for (unsigned int j = 0; j < K.entries.rows(); ++j)
        K.entries(j, constant) = K.entries(constant, j) =
          j == constant ? -1 : 0;
    }
  } // namespace


  Q2Embedding::Q2Embedding(const Parents &parents)
    : parents(parents)
    , fine(parents.fine)
    , block(parents.of_block)
    , is_unused(volume_of(block.extent))
  {
    const unsigned int d = fine.dimension, n = block.element->n_nodes;
    for (unsigned int i = 0; i < is_unused.size(); ++i)
      {
        const Index3 p     = position_in(block.extent, i);
        const auto   inner = [&](const unsigned int k) {
          return k == d || (p[k] > 0 && p[k] + 1 < block.extent[k]);
        };
        is_inside.push_back(inner(0) && inner(1) && inner(2));
      }
    for (unsigned int c = 0; c < block.places.size(); ++c)
      {
        const Span<unsigned int> places = block.places[c];
        if (block.child_element.hollow_centre)
          is_unused[places[*block.child_element.hollow_centre]] = true;
        plain_prolongations.push_back(child_prolongation(
          block, c, places.size() * d, n * d, [&](const auto &visit) {
            for (unsigned int i = 0; i < places.size() * d; ++i)
              for (unsigned int j = 0; j < n; ++j)
                visit(i, j * d + i % d, block.node_values(places[i / d], j));
          }));
      }
  }


  bool
  Q2Embedding::is_special(const std::size_t p) const
  {
    if (fine.forest)
      return true;
    const Span<unsigned int> nodes        = parents.nodes[p],
                             coarse_nodes = parents.representatives[p];
    for (unsigned int i = 0; i < nodes.size(); ++i)
      {
        if (!fine.axes.empty() && fine.is_rotated(nodes[i]))
          return true;
        for (unsigned int c = 0; c < fine.components; ++c)
          if (fine.fixed[nodes[i] + c] != 0 && !is_unused[i])
            for (unsigned int j = 0; j < coarse_nodes.size(); ++j)
              if (is_inside[i] || (block.node_values(i, j) != 0 &&
                                   fine.fixed[coarse_nodes[j] + c] == 0))
                return true;
      }
    return false;
  }


  bool
  Q2Embedding::is_smooth(const std::size_t p) const
  {
    // The ratio of the moduli, and how far a node may be from its place in the
    // parent, in children.
    constexpr double greatest_ratio = 3, greatest_offset = 0.1;

    const Span<unsigned int> children     = parents.children[p],
                             nodes        = parents.nodes[p],
                             coarse_nodes = parents.representatives[p];
    const auto [softest, stiffest]        = modulus_range(fine, children);
    if (stiffest > greatest_ratio * softest ||
        !std::all_of(
          children.begin(), children.end(), [&](const unsigned int c) {
            return fine.cells[c].compliance.has_value();
          }))
      return false;

    const auto n_fixed = [&](const unsigned int node) {
      return fine.fixed[node] + fine.fixed[node + 1] +
             (fine.dimension == 3 ? fine.fixed[node + 2] : 0);
    };
    for (unsigned int i = 0; i < nodes.size(); ++i)
      if (const int n = n_fixed(nodes[i]); n > 0)
        for (unsigned int j = 0; j < coarse_nodes.size(); ++j)
          if (block.node_values(i, j) != 0 && n_fixed(coarse_nodes[j]) < n)
            return false;

    thread_local DenseMatrix places_in_parent;
    places_in_parent.reinit(coarse_nodes.size(), 3);
    const Point origin = fine.point_of(nodes[0]);
    for (unsigned int j = 0; j < coarse_nodes.size(); ++j)
      {
        const Point place = block.place_of(nodes, j) - origin;
        for (unsigned int k = 0; k < fine.dimension; ++k)
          places_in_parent(j, k) = place[k];
      }
    const DenseMatrix x = product(block.node_values, places_in_parent);
    const Triad       coordinates = dual(PatchFrame(fine, children).tangents);
    for (unsigned int i = 0; i < nodes.size(); ++i)
      if (const Point offset = coordinates * (fine.point_of(nodes[i]) - origin -
                                              Point(x(i, 0), x(i, 1), x(i, 2)));
          !(dot(offset, offset) < greatest_offset * greatest_offset))
        return false;
    return true;
  }


  void
  Q2Embedding::identify(const std::size_t p, Fingerprint &fingerprint) const
  {
    add_values(fingerprint, fine, parents.children[p]);
    if (fine.forest)
      {
        add_roles(fingerprint, *parents.element(p));
        for (unsigned int c = 0; c < parents.children[p].size(); ++c)
          parents.for_entries(p,
                              c,
                              [&](const std::uint64_t i,
                                  const unsigned int  j,
                                  const double        value) {
                                fingerprint.add(i << 32 | j);
                                fingerprint.add_coordinate(value);
                              });
      }
    else if (is_special(p))
      for (const unsigned int node : parents.nodes[p])
        add_node(fingerprint, fine, node);
  }


  std::shared_ptr<const PatchPattern>
  Q2Embedding::inside_pattern(const std::size_t p, const bool special) const
  {
    const Span<unsigned int> children = parents.children[p],
                             nodes    = parents.nodes[p];
    const auto make                   = [&]() {
      std::vector<unsigned int> on_faces;
      for (unsigned int i = 0; i < nodes.size(); ++i)
        if (!is_inside[i])
          on_faces.push_back(nodes[i]);
      return std::make_shared<PatchPattern>(
        fine, children, children.size(), PressureSpace::zero_mean, on_faces);
    };
    if (special)
      return make();
    std::call_once(has_plain_pattern, [&]() { plain_pattern = make(); });
    return plain_pattern;
  }


  /** Make X the block of the Prolongation: P - X, less what `node_values`
   * gives, in Cartesian components. */
  void
  Q2Embedding::finish_extension(const std::size_t p, Product &product) const
  {
    const Span<unsigned int> children = parents.children[p];
    const unsigned int       d = fine.dimension, n = block.element->n_nodes * d,
                       m        = block.child_element.n_pressures();
    const PatchPattern &pattern = *product.inside;
    DenseMatrix        &X = product.extension, &E = product.matrix.entries;
    for (unsigned int i = 0; i < X.rows(); ++i)
      {
        const auto [c, place]    = pattern.origins[i];
        const bool   is_pressure = i >= pattern.n_displacements;
        const double factor      = is_pressure ?
                                     -fine.cells[children[c]].pressure_unit /
                                  fine.cells[children[0]].pressure_unit :
                                     -1;
        for (unsigned int j = 0; j < X.columns(); ++j)
          X(i, j) *= factor;
        if (is_pressure)
          X(i, n) += block.pressure_values(
            c * m + place - block.child_element.n_nodes * d, 0);
      }

    if (!fine.axes.empty())
      {
        X = X.transposed();
        for (unsigned int i = 0; i < X.columns(); ++i)
          for (unsigned int j = 0; j < block.element->n_nodes; ++j)
            fine.rotate(parents.representatives[p][j], &X(j * d, i), true);
        X = X.transposed();
      }

    // The extension of the centre node's function is zero.
    for (unsigned int i = block.element->n_nodes / 2 * d, end = i + d; i < end;
         ++i)
      for (unsigned int j = 0; j < E.rows(); ++j)
        E(i, j) = E(j, i) = 0;
  }


  Q2Embedding::Product
  Q2Embedding::galerkin_product(const std::size_t p) const
  {
    const Span<unsigned int> children = parents.children[p];
    const bool               special  = is_special(p);
    const Cell              &first    = fine.cells[children[0]];
    const Element           &element  = *parents.element(p);
    const unsigned int       d        = fine.dimension,
                       n = element.n_nodes * d + element.n_pressures();

    Product     product;
    CellMatrix &sum = product.matrix;
    sum.element     = parents.element(p);
    sum.entries.reinit(n, n);
    sum.pressure_means.resize(element.n_pressures());

    std::optional<HarmonicExtension> extension;
    if (element.hollow_centre)
      {
        product.inside = inside_pattern(p, special);
        extension.emplace(fine, children, *product.inside, n);
      }

    const auto weight = [&](const unsigned int c) {
      return fine.cells[c].volume / fine.cells[c].modulus;
    };
    double total_weight = 0;
    for (const unsigned int c : children)
      total_weight += weight(c);

    thread_local SparseColumns P;
    for (unsigned int c = 0; c < children.size(); ++c)
      {
        if (special)
          P = child_prolongation(
            parents.interpolation(p),
            c,
            fine.element_of(children[c]).n_nodes * d,
            element.n_nodes * d,
            [&](const auto &visit) { parents.for_entries(p, c, visit); });
        else
          P = plain_prolongations[c];
        const DenseMatrix &KP = add_child(
          fine, first, children[c], weight(children[c]) / total_weight, P, sum);
        if (extension)
          extension->add(c, KP);
      }

    if (extension)
      {
        product.extension = extension->apply(sum.entries, first.scale);
        finish_extension(p, product);
      }

    // A constant pressure that the extension holds is no unknown.
    if (element.n_pressures() > 0 &&
        ((extension && !extension->is_closed()) ||
         has_idle_constant(sum, fine.matrix_of(children[0]))))
      remove_constant(sum);
    return product;
  }
} // namespace Lamella::internal
