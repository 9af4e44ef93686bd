#include "io/mesh/mesh_file.h"

#include <map>

#include "io/text.h"
#include "support/errors.h"

namespace sigfem {

Soup read_mesh(std::string bytes, const std::filesystem::path& path) {
  static const std::map<std::string, Soup (*)(std::string)> readers{{".obj", read_obj},
                                                                    {".msh", read_gmsh}};
  const auto reader = readers.find(folded(path.extension().string()));
  if (reader == readers.end()) {
    std::string known;
    for (const auto& entry : readers) known += " " + entry.first;
    refuse("the extension names no format that sigfem reads; export the mesh as one of{}", known);
  }
  if (trim(bytes).empty()) refuse("the file is empty; copy or export it again");
  return reader->second(std::move(bytes));
}

}  // namespace sigfem
