#include <lamella/base/exceptions.h>
#include <lamella/base/parallel.h>
#include <lamella/discretization/cell_constraints.h>
#include <lamella/discretization/constraints.h>
#include <lamella/discretization/extremes.h>

namespace Lamella::internal
{
  namespace
  {
    /** Those of a cell that the solver sees. */
    unsigned int
    n_outer_pressures(const FiniteElement &fe, const Formulation formulation)
    {
      if (formulation == Formulation::positive_definite)
        return 0;
      return fe.has_center() ? 1 : fe.n_pressures();
    }

    /** Collective. */
    PressureNumbers
    number_pressures(const Communicator  &comm,
                     const Model         &model,
                     const NumberedCells &cells,
                     const Formulation    formulation)
    {
      if (!model.fe.has_continuous_pressure())
        return {cells.cells.size() * n_outer_pressures(model.fe, formulation),
                {}};
      if (formulation == Formulation::positive_definite)
        throw InputError(
          "The positive definite formulation eliminates the pressure cell by "
          "cell, but that of P2-P1 is continuous. Set Solver/Formulation = "
          "saddle point, or Discretization/Element = P2+-P1.");
      return number_shared_pressures(comm, model, cells);
    }

    /** Nodes differ if they are further apart than this part of their cell. */
    constexpr double node_tolerance = 1e-4;

    /** Put the nodes of a ring that are nearly on the axis onto it. */
    void
    snap_to_axis(std::vector<Point> &nodes)
    {
      Box box;
      for (const Point &x : nodes)
        box.add(x);
      for (Point &x : nodes)
        if (std::abs(x[0]) < node_tolerance * (box.high[0] - box.low[0]))
          x[0] = 0;
        else if (x[0] < 0)
          throw InputError("With Geometry = axisymmetric, x is the radius and "
                           "cannot be negative, but the mesh has a node at " +
                           to_text(x, 2) + ".");
    }
  } // namespace


  // A rank's unknowns are the components of its nodes, and then its pressures.
  void
  Problem::add_cells(const NumberedCells   &numbered,
                     const PressureNumbers &pressures)
  {
    const Communicator &comm = communicator();
    const unsigned int  d    = system.dimension;
    const Layout        nodes(comm, numbered.n_owned_nodes);
    const auto          first_nodes = comm.all_gather(nodes.first_owned());
    const auto          n_nodes     = comm.all_gather(numbered.n_owned_nodes);
    const auto first_unknowns    = comm.all_gather(system.layout.first_owned());
    const GlobalIndex first_cell = Layout(comm, cells.size()).first_owned();

    system.cells.reserve(cells.size());
    system.unknowns.values.reserve(numbered.nodes.values.size() * d +
                                   cells.size() * element->n_pressures());

    // Until assembly, all cells have one matrix with no entries.
    CellMatrix               &matrix        = system.matrices.emplace_back();
    unsigned int              next_pressure = numbered.n_owned_nodes * d;
    std::vector<unsigned int> own;
    for (unsigned int c = 0; c < cells.size(); ++c)
      {
        own.clear();
        for (const GlobalIndex node : numbered.nodes[c])
          if (const GlobalIndex local = node - nodes.first_owned();
              local < numbered.n_owned_nodes)
            for (unsigned int k = 0; k < d; ++k)
              own.push_back(local * d + k);
          else
            for (unsigned int k = 0, rank = nodes.owner(node); k < d; ++k)
              own.push_back(system.layout.insert(
                first_unknowns[rank] + (node - first_nodes[rank]) * d + k));
        for (unsigned int i = 0; i < element->n_pressures(); ++i)
          if (!system.shares_pressures)
            own.push_back(next_pressure++);
          else
            {
              const unsigned int rank =
                nodes.owner(numbered.nodes[c][element->vertices[i]]);
              own.push_back(
                system.layout.insert(first_unknowns[rank] + n_nodes[rank] * d +
                                     pressures.numbers[c * (d + 1) + i]));
            }

        Cell cell;
        cell.id        = system.forest ? first_cell + c : cells[c].id;
        cell.branch    = system.forest ? numbered.branches[c] : 0;
        matrix.element = element_of(c);
        system.add_owned_cell(cell, own);
      }
    matrix.element = element;
  }


  void
  Problem::place_nodes(const JoinedCells &joined)
  {
    system.position.assign(system.layout.n_local(), 0);
    std::vector<bool> placed(system.n_node_slots());
    map_in_order<std::vector<Point>>(
      system.n_owned_cells,
      [&](const std::size_t c, std::vector<Point> &nodes) {
        model.geometry.nodes(cells[c], nodes);
        if (model.fe.axisymmetric)
          snap_to_axis(nodes);
      },
      [&](const std::size_t c, const std::vector<Point> &nodes) {
        const double tolerance =
          node_tolerance * norm(nodes.back() - nodes.front());
        for (unsigned int i = 0; i < nodes.size(); ++i)
          {
            Point x = nodes[i];
            if (const auto image =
                  joined.positions.find(joined.cells().nodes[c][i]);
                image != joined.positions.end())
              {
                seam_cells[c] = nodes;
                x = {model.fe.axisymmetric && x[0] == 0 ? 0 : image->second[0],
                     image->second[1],
                     image->second[2]};
              }
            const unsigned int node = system.node(c, i);
            for (unsigned int k = 0; k < system.dimension; ++k)
              if (!placed[system.slot(node)])
                system.position[node + k] = x[k];
              else if (std::abs(system.position[node + k] - x[k]) > tolerance)
                throw InputError("The mesh is not conforming: cells that "
                                 "share the vertices of a face or edge do "
                                 "not agree on its shape near " +
                                 to_text(x, system.dimension) + ".");
            placed[system.slot(node)] = true;
          }
      });
  }


  Problem::Problem(const Communicator &comm,
                   const Model        &model,
                   const FineMesh     &mesh,
                   const Formulation   formulation)
    : Problem(comm, model, JoinedCells(comm, model, mesh.cells()), formulation)
  {}


  Problem::Problem(const Communicator &comm,
                   const Model        &model,
                   const JoinedCells  &joined,
                   const Formulation   formulation)
    : Problem(comm,
              model,
              joined,
              number_pressures(comm, model, joined.cells(), formulation),
              formulation)
  {}


  Problem::Problem(const Communicator    &comm,
                   const Model           &model,
                   const JoinedCells     &joined,
                   const PressureNumbers &pressures,
                   const Formulation      formulation)
    : model(model)
    , formulation(formulation)
    , system(comm,
             model.dimension(),
             joined.cells().n_owned_nodes * model.dimension() +
               pressures.n_owned)
    , n_cells(comm.count(joined.cells().cells.size()))
    , n_owned_pressures(pressures.n_owned)
    , cells(joined.cells().cells)
    , ties(joined.cells().ties)
    , seams(joined.seams)
  {
    Element outer = *model.fe.element;
    if (const unsigned int n = n_outer_pressures(model.fe, formulation);
        n < outer.n_pressures())
      outer.pressure_polynomials = leading_polynomials(n, n);
    element = std::make_shared<Element>(std::move(outer));
    system.nodes_per_face =
      model.fe.nodes_on(model.fe.reference.face(0)).size();
    if (joined.cells().first_root > 0)
      system.forest = {joined.cells().first_root, element, {}};
    else if (!model.fe.reference.simplex)
      {
        system.tensor_element = element;
        system.lattice        = model.geometry.lattice;
      }

    for (const Seam &seam : seams)
      system.periods.push_back(seam.period);

    system.shares_pressures = model.fe.has_continuous_pressure();
    add_cells(joined.cells(), pressures);
    comm.all_or_none([&]() { place_nodes(joined); });
    system.close();

    unknowns = Unknowns(*this);
    Box box;
    for (unsigned int node = 0; node < unknowns.n_nodal;
         node += model.dimension())
      box.add(position(node));
    diameter = internal::joined(comm, box).diameter();
    notes    = model.boundaries.notes;
    if (system.shares_pressures)
      refuse_curved_slip_walls(*this);
    constrain(*this);
    springs = Springs(*this);
  }


  GlobalIndex
  Problem::n_unknowns() const
  {
    const unsigned int n_inner =
      (model.fe.has_center() ? model.dimension() : 0) + model.fe.n_pressures() -
      element->n_pressures();
    return system.layout.n_global() + n_cells * n_inner;
  }


  void
  Problem::close()
  {
    system.close();
    if (system.forest)
      system.forest->ties = tie_unknowns(*this);
  }


  std::shared_ptr<const Element>
  Problem::element_of(const unsigned int cell) const
  {
    const auto own = ties.find(cell);
    return own == ties.end() ? element :
                               with_masters(element, own->second.roles);
  }


  void
  Problem::add_at(const unsigned int node, Point value, double *y) const
  {
    system.rotate(node, value.data(), false);
    for (unsigned int k = 0; k < system.dimension; ++k)
      y[node + k] += value[k];
  }


  std::vector<Point>
  Problem::nodes_of(const unsigned int cell) const
  {
    if (!seam_cells.empty() && seam_cells.count(cell) > 0)
      return seam_cells.at(cell);
    std::vector<Point> nodes(model.fe.n_nodes());
    for (unsigned int i = 0; i < nodes.size(); ++i)
      nodes[i] = position(system.node(cell, i));
    return nodes;
  }


  std::vector<double>
  Problem::with_ghosts(std::vector<double> values) const
  {
    values.resize(system.layout.n_local());
    system.layout.update_ghosts(values.data());
    return values;
  }
} // namespace Lamella::internal
