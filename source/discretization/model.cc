#include <lamella/base/exceptions.h>
#include <lamella/discretization/model.h>
#include <lamella/discretization/places.h>
#include <lamella/mesh/fields.h>
#include <lamella/mesh/mirror_image.h>

namespace Lamella::internal
{
  Model::Model(const ProblemParameters &parameters, CoarseMesh mesh)
    : symbols(parameters.dimension,
              parameters.constants,
              load_fields(parameters.mesh, mesh))
    , fe(mesh.reference(), parameters.discretization)
    , geometry(std::move(mesh),
               parameters.mesh.subdivisions << parameters.mesh.refinements,
               VectorExpression(parameters.mesh.transformation, symbols),
               *fe.element)
    , materials(parameters.materials,
                symbols,
                parameters.discretization.idealization)
    , boundaries(parameters, symbols, materials.is_finite_strain())
    , evaluation(parameters.discretization.evaluation)
    , cell_table(ShapeTable::on(fe, fe.reference.interior()))
    , center_table(fe, std::vector<Point>{fe.reference.center()})
  {
    // Slip normals must be integrated as the divergence is, for a closed body
    // to hold its fluid.
    for (unsigned int f = 0; f < fe.reference.n_faces(); ++f)
      face_tables.push_back(ShapeTable::on(fe, fe.reference.face(f)));
  }


  void
  Model::attach(const Communicator &comm, const ProblemParameters &parameters)
  {
    if (!parameters.mesh.transformation.empty())
      orient_mirror_image(comm, *fe.element, geometry);
    n_groups_of_mesh = geometry.mesh.groups.size();
    Places(parameters, symbols).add_groups(comm, geometry, fe);
    materials.attach(geometry.mesh);
    boundaries.attach(comm, geometry.mesh);
  }


  void
  Model::check(const ProblemParameters &parameters)
  {
    if (parameters.dimension == 3 &&
        parameters.discretization.idealization != Idealization::plane_strain)
      throw InputError("Geometry = plane stress and Geometry = axisymmetric "
                       "need Dimension = 2. Remove one of the two entries.");
    const Symbols   symbols(parameters.dimension,
                          parameters.constants,
                          declared_fields(parameters.mesh));
    const Places    places(parameters, symbols);
    const Materials materials(
      parameters.materials, symbols, parameters.discretization.idealization);
    const BoundaryConditions boundaries(
      parameters, symbols, materials.is_finite_strain());
  }


  void
  Model::set_loads(const ProblemParameters &parameters, const LoadLevel &level)
  {
    symbols =
      Symbols(parameters.dimension, parameters.constants, symbols.fields);
    symbols.level = level;
    materials.take_loads(Materials(
      parameters.materials, symbols, parameters.discretization.idealization));
    boundaries.sections =
      BoundaryConditions(parameters, symbols, materials.is_finite_strain())
        .sections;
  }


  const ShapeTable &
  Model::face_table(const CellPart &face) const
  {
    return face_tables[face.face_number()];
  }
} // namespace Lamella::internal
