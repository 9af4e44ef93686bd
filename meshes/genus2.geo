// Two overlapping tori: a closed surface of genus 2, in flat triangles.
//   gmsh -2 genus2.geo -o genus2.msh
SetFactory("OpenCASCADE");
Torus(1) = {-1.15, 0, 0, 1, 0.4};
Torus(2) = {1.15, 0, 0, 1, 0.4};
Rotate {{0, 0, 1}, {1.15, 0, 0}, Pi / 2} { Volume{2}; }
Rotate {{0, 0, 1}, {-1.15, 0, 0}, Pi / 2} { Volume{1}; }
BooleanUnion(3) = { Volume{1}; Delete; }{ Volume{2}; Delete; };
Physical Surface("surface") = Surface{:};
Mesh.MeshSizeMin = 0.16;
Mesh.MeshSizeMax = 0.16;
