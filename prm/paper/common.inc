# What all tables of Cai and Pavarino (arXiv 1512.04569) share: a clamped unit
# square whose coarse cells are the subdomains, a random load, and a tolerance
# of 1e-6. The tables match half the lambda of the paper's own formula; see
# doc/paper.md.
subsection Mesh
  set Generator = subdivided_hyper_cube
end

subsection Material
  set Lambda factor = 0.5
end

subsection Boundary all
  set Displacement = 0; 0
end

subsection Solver
  set Tolerance                  = 1e-6
  set Right-hand side            = random
  set Compare with direct solver = true
  subsection Schwarz
    set Levels     = 2
    set Subdomains = coarse cells
    set Ordering   = lexicographic
  end
end

subsection Output
  set Format = none
end
