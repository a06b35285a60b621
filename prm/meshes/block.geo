// A block of 2 by 1 by 1 with a bore and a hollow, in tetrahedra. block.msh is
//   gmsh -3 -clmax 0.35 block.geo
SetFactory("OpenCASCADE");
Box(1) = {0, 0, 0, 2, 1, 1};
Cylinder(2) = {0.7, 0.5, -1, 0, 0, 3, 0.25};
Sphere(3) = {1.5, 1, 1, 0.4};
BooleanDifference(4) = {Volume{1}; Delete;}{Volume{2, 3}; Delete;};

Physical Volume("rubber") = {4};
Physical Surface("wall") = Surface In BoundingBox{-0.01, -0.01, -0.01, 0.01, 1.01, 1.01};
Physical Surface("grip") = Surface In BoundingBox{1.99, -0.01, -0.01, 2.01, 1.01, 1.01};
