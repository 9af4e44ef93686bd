#include "io/mesh/mesh_file.h"

#include <map>

#include "io/encoding/text.h"
#include "support/errors.h"

namespace sigfem {

Soup read_mesh(std::string bytes, const std::filesystem::path& path) {
  static const std::map<std::string, Soup (*)(std::string)> readers{
      {".obj", read_obj},  {".off", read_off}, {".ply", read_ply}, {".stl", read_stl},
      {".msh", read_gmsh}, {".vtk", read_vtk}, {".vtu", read_vtu}, {".vtp", read_vtu}};
  const auto reader = readers.find(folded(path.extension().string()));
  if (reader == readers.end()) {
    std::string known;
    for (const auto& entry : readers) known += " " + entry.first;
    refuse("the extension names no format that sigfem reads; export the mesh as one of{}", known);
  }
  if (starts_with(bytes, "version https://git-lfs"))
    refuse("this is a Git LFS pointer, not the mesh; fetch it with 'git lfs pull'");
  if (trim(bytes).empty()) refuse("the file is empty; copy or export it again");
  return reader->second(std::move(bytes));
}

}  // namespace sigfem
