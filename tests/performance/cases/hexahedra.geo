// A block with a bore, in unstructured hexahedra whose edges are about h long.
DefineConstant[h = 0.08];
SetFactory("OpenCASCADE");
Rectangle(1) = {0, 0, 0, 2, 1};
Disk(2) = {0.7, 0.5, 0, 0.25};
BooleanDifference(3) = {Surface{1}; Delete;}{Surface{2}; Delete;};
Mesh.MeshSizeMax = h;
Recombine Surface{3};
Extrude{0, 0, 1}{Surface{3}; Layers{Round(1/h)}; Recombine;}

Physical Volume("rubber") = {1};
Physical Surface("wall") = Surface In BoundingBox{-0.01, -0.01, -0.01, 0.01, 1.01, 1.01};
Physical Surface("grip") = Surface In BoundingBox{1.99, -0.01, -0.01, 2.01, 1.01, 1.01};
