# The paper's variants on a random load. Overlap 3 is wider than a subdomain.
subsection Mesh
  set Generator = subdivided_hyper_cube
end

subsection Material
  set Poisson ratio = 0.49
end

subsection Solver
  set Formulation                = {{ positive definite | positive definite | positive definite | saddle point | saddle point | saddle point }}
  set Method                     = {{ cg | cg | gmres | gmres | gmres | gmres }}
  set Tolerance                  = 1e-11
  set Right-hand side            = random
  set Compare with direct solver = true
  subsection Schwarz
    set Variant    = {{ additive | hybrid | multiplicative | additive | hybrid | multiplicative }}
    set Subdomains = coarse cells
    set Overlap    = { 1 | 3 }
  end
end
