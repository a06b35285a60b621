#pragma once

#include <lamella/parameters/expression.h>
#include <lamella/physics/hyperelastic_model.h>
#include <lamella/physics/parameters.h>

namespace Lamella::internal
{
  /** The entries "Model", "Coefficients" and "Fibres" of a material. */
  class Hyperelasticity
  {
  public:
    /** Checks all that can be checked of one section. */
    Hyperelasticity(const MaterialParameters &section, const Symbols &symbols);

    /** With @p has_modulus, the other section gives a stiffness that
     * Coefficients would hide. */
    void
    override_with(const Hyperelasticity &other, bool has_modulus);

    /** Whether the Coefficients, and no modulus, say how stiff it is. */
    bool
    needs_coefficients() const
    {
      return model != nullptr && model->coefficients != nullptr;
    }

    /** Throws an InputError if they do not suit the model. */
    std::vector<double>
    coefficients_at(const Point &x) const;

    unsigned int
    n_families() const
    {
      return fibres.size() / 3;
    }

    /** For each family a unit vector, or zero where it has no fibres. */
    std::vector<Point>
    fibres_at(const Point &x) const;

    /** Throw an InputError if the model lacks an entry, or has one that it
     * would ignore. */
    void
    check() const;

    /** Null if it is linear. */
    const HyperelasticModel *model = nullptr;

  private:
    void
    read_model();

    void
    read_fibres(const Symbols &symbols);

    Setting                 model_entry, coefficients_entry, fibres_entry;
    std::vector<Expression> coefficients;

    /** Three components for each family. */
    std::vector<Expression> fibres;
  };

  /** The values of the entry "Model", separated by commas. */
  std::string
  model_names();
} // namespace Lamella::internal
