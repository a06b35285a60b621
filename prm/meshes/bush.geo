// A conical bush with two bores, in second-order tetrahedra. bush.msh is
//   gmsh -3 -setnumber h 0.25 bush.geo
DefineConstant[h = 0.25];
SetFactory("OpenCASCADE");
Cone(1) = {0, 0, 0, 0, 0, 1.6, 1, 0.7};
Cylinder(2) = {0, 0, -1, 0, 0, 4, 0.3};
Cylinder(3) = {-2, 0, 0.8, 4, 0, 0, 0.2};
BooleanDifference(4) = {Volume{1}; Delete;}{Volume{2, 3}; Delete;};

Physical Volume("rubber") = {4};
Physical Surface("base") = Surface In BoundingBox{-2, -2, -0.01, 2, 2, 0.01};

Mesh.MeshSizeMin = h;
Mesh.MeshSizeMax = h;
Mesh.ElementOrder = 2;
Mesh.HighOrderOptimize = 1;
