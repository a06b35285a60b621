// A plate of 2 by 1 with two holes and a round insert. plate.msh is
//   gmsh -2 -order 2 -clmax 0.12 plate.geo
SetFactory("OpenCASCADE");
Rectangle(1) = {0, 0, 0, 2, 1};
Disk(2) = {0.5, 0.5, 0, 0.2};
Disk(3) = {1.55, 0.7, 0, 0.15};
Disk(4) = {1.15, 0.35, 0, 0.18};
BooleanDifference(5) = {Surface{1}; Delete;}{Surface{2, 3}; Delete;};
BooleanFragments{Surface{5, 4}; Delete;}{}

Physical Surface("rubber") = {5};
Physical Surface("insert") = {4};
Physical Curve("wall") = Curve In BoundingBox{-0.01, -0.01, -0.01, 0.01, 1.01, 0.01};
Physical Curve("grip") = Curve In BoundingBox{1.99, -0.01, -0.01, 2.01, 1.01, 0.01};
