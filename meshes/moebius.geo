// A Möbius strip of radius 1 and width 0.8, in curved second-order triangles.
//   gmsh -2 moebius.geo -o moebius.msh
patches = 12;
half_width = 0.4;

// The edge goes twice round the axis. Point k + 1 lies at the angle k Pi / patches.
For k In {0 : 4 * patches - 1}
  angle = k * Pi / patches;
  from_axis = 1 + half_width * Cos(angle / 2);
  Point(k + 1) = {from_axis * Cos(angle), from_axis * Sin(angle), half_width * Sin(angle / 2)};
EndFor
For k In {0 : 2 * patches - 1}
  Spline(k + 1) = {2 * k + 1, 2 * k + 2, (2 * k + 2) % (4 * patches) + 1};
EndFor
For k In {0 : patches - 1}
  Line(101 + k) = {2 * k + 1, 2 * k + 1 + 2 * patches};
EndFor
For k In {0 : patches - 1}
  across = (k + 1 < patches) ? 102 + k : -101; // the half twist
  Curve Loop(k + 1) = {k + 1, across, -(k + 1 + patches), -(101 + k)};
  Surface(k + 1) = {k + 1};
EndFor

Physical Surface("strip") = Surface{:};
Mesh.MeshSizeMin = 0.22;
Mesh.MeshSizeMax = 0.22;
Mesh.ElementOrder = 2;
