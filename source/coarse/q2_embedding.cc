#include <lamella/coarse/galerkin_sum.h>
#include <lamella/coarse/harmonic_extension.h>
#include <lamella/coarse/q2_embedding.h>
#include <lamella/patches/contrast.h>
#include <lamella/patches/patch_traits.h>

#include <optional>

namespace Lamella::internal
{
  Q2Embedding::Q2Embedding(const CellSystem &fine,
                           const Index3     &block,
                           const Q2Kind      kind)
    : BlockInterpolation(fine, *fine.tensor_element, block, kind)
    , harmonic(kind == Q2Kind::harmonic)
    , is_unused(volume_of(extent))
  {
    for (unsigned int i = 0; i < volume_of(extent); ++i)
      {
        const Index3 p     = position_in(extent, i);
        const auto   inner = [&](const unsigned int k) {
          return k == fine.dimension || (p[k] > 0 && p[k] + 1 < extent[k]);
        };
        is_inside.push_back(inner(0) && inner(1) && inner(2));
      }
    for (unsigned int c = 0; c < volume_of(block); ++c)
      {
        if (child_element.hollow_centre)
          is_unused[places[c][*child_element.hollow_centre]] = true;
        plain_prolongations.push_back(child_prolongation({}, c, {}, false));
      }
  }


  bool
  Q2Embedding::is_special(const Span<unsigned int> nodes) const
  {
    for (unsigned int i = 0; i < nodes.size(); ++i)
      {
        if (!fine.axes.empty() && fine.is_rotated(nodes[i]))
          return true;
        for (unsigned int c = 0; c < fine.components; ++c)
          if (fine.fixed[nodes[i] + c] != 0 && !is_unused[i])
            for (unsigned int j = 0; j < element->n_nodes; ++j)
              if (is_inside[i] ||
                  (node_values(i, j) != 0 &&
                   fine.fixed[representative(nodes, j) + c] == 0))
                return true;
      }
    return false;
  }


  bool
  Q2Embedding::is_smooth(const Span<unsigned int> children,
                         const Span<unsigned int> nodes,
                         const Span<unsigned int> coarse_nodes) const
  {
    // The ratio of the moduli, and how far a node may be from its place in the
    // parent, in children.
    constexpr double greatest_ratio = 3, greatest_offset = 0.1;

    const auto [softest, stiffest] = modulus_range(fine, children);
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
          if (node_values(i, j) != 0 && n_fixed(coarse_nodes[j]) < n)
            return false;

    thread_local DenseMatrix places_in_parent;
    places_in_parent.reinit(coarse_nodes.size(), 3);
    const Point origin = fine.point_of(nodes[0]);
    for (unsigned int j = 0; j < coarse_nodes.size(); ++j)
      {
        const Point place = place_of(nodes, j) - origin;
        for (unsigned int k = 0; k < fine.dimension; ++k)
          places_in_parent(j, k) = place[k];
      }
    const DenseMatrix x           = product(node_values, places_in_parent);
    const Triad       coordinates = dual(PatchFrame(fine, children).tangents);
    for (unsigned int i = 0; i < nodes.size(); ++i)
      if (const Point offset = coordinates * (fine.point_of(nodes[i]) - origin -
                                              Point(x(i, 0), x(i, 1), x(i, 2)));
          !(dot(offset, offset) < greatest_offset * greatest_offset))
        return false;
    return true;
  }


  SparseColumns
  Q2Embedding::child_prolongation(const Span<unsigned int> children,
                                  const unsigned int       child,
                                  const Span<unsigned int> coarse_nodes,
                                  const bool               special) const
  {
    const unsigned int d = fine.dimension;
    SparseColumns      P;

    const auto add_special = [&](const unsigned int i,
                                 const double       value,
                                 const unsigned int j,
                                 const unsigned int c) {
      const unsigned int node = fine.node(children[child], i);
      for (unsigned int e = 0; e < d; ++e)
        {
          double cosine = 0;
          for (unsigned int k = 0; k < d; ++k)
            cosine += fine.direction(node, e, k) *
                      fine.direction(coarse_nodes[j], c, k);
          if (fine.fixed[node + e] == 0)
            P.add(i * d + e, value * cosine);
        }
    };

    for (unsigned int j = 0; j < element->n_nodes; ++j)
      for (unsigned int c = 0; c < d; ++c)
        {
          for (unsigned int i = 0; i < child_element.n_nodes; ++i)
            if (const double value = node_values(places[child][i], j); !special)
              P.add(i * d + c, value);
            else if (value != 0)
              add_special(i, value, j, c);
          P.end_column();
        }

    add_pressures(child, child_element.n_nodes * d, P);
    return P;
  }


  std::shared_ptr<const PatchPattern>
  Q2Embedding::inside_pattern(const Span<unsigned int> children,
                              const Span<unsigned int> nodes,
                              const bool               special) const
  {
    const auto make = [&]() {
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
  Q2Embedding::finish_extension(const Span<unsigned int> children,
                                const Span<unsigned int> coarse_nodes,
                                Parent                  &parent) const
  {
    const unsigned int d = fine.dimension, n = element->n_nodes * d,
                       m        = child_element.n_pressures();
    const PatchPattern &pattern = *parent.inside;
    DenseMatrix        &X = parent.extension, &E = parent.matrix.entries;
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
          X(i, n) +=
            pressure_values(c * m + place - child_element.n_nodes * d, 0);
      }

    if (!fine.axes.empty())
      {
        X = X.transposed();
        for (unsigned int i = 0; i < X.columns(); ++i)
          for (unsigned int j = 0; j < element->n_nodes; ++j)
            fine.rotate(coarse_nodes[j], &X(j * d, i), true);
        X = X.transposed();
      }

    // The extension of the centre node's function is zero.
    for (unsigned int i = element->n_nodes / 2 * d, end = i + d; i < end; ++i)
      for (unsigned int j = 0; j < E.rows(); ++j)
        E(i, j) = E(j, i) = 0;
  }


  Q2Embedding::Parent
  Q2Embedding::galerkin_product(const Span<unsigned int> children) const
  {
    fine.prefetch_matrices(children);
    std::vector<unsigned int> nodes, coarse_nodes;
    fine_nodes(children, nodes);
    for (unsigned int j = 0; j < element->n_nodes; ++j)
      coarse_nodes.push_back(representative(nodes, j));
    const bool special = is_special(nodes);

    GalerkinSum                      sum(fine, children, element);
    Parent                           parent;
    std::optional<HarmonicExtension> extension;
    if (harmonic)
      {
        parent.inside = inside_pattern(children, nodes, special);
        extension.emplace(
          fine, children, *parent.inside, sum.matrix.entries.rows());
      }

    thread_local SparseColumns P;
    for (unsigned int c = 0; c < children.size(); ++c)
      {
        if (special)
          P = child_prolongation(children, c, coarse_nodes, true);
        else
          P = plain_prolongations[c];
        const DenseMatrix &KP = sum.add(c, P);
        if (extension)
          extension->add(c, KP);
      }
    parent.matrix = std::move(sum.matrix);

    if (extension)
      {
        parent.extension = extension->apply(parent.matrix.entries,
                                            fine.cells[children[0]].scale);
        finish_extension(children, coarse_nodes, parent);
      }

    // A constant pressure that the extension holds is no unknown.
    if (element->n_pressures() > 0 &&
        ((extension && !extension->is_closed()) ||
         has_idle_constant(parent.matrix, fine.matrix_of(children[0]))))
      remove_constant(parent.matrix);
    return parent;
  }
} // namespace Lamella::internal
