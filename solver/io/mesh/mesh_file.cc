#include "io/mesh/mesh_file.h"

#include <algorithm>
#include <map>

#include "io/encoding/compression.h"
#include "io/encoding/text.h"
#include "support/errors.h"

namespace sigfem {
namespace {

using Reader = Soup (*)(std::string);

/// Enough to get past the comments at the top of a file.
constexpr std::size_t sniffed_bytes = 1 << 16;

/// The start of a file as text, or nothing if it is none.
std::string opening_text(std::string_view bytes) {
  try {
    return decode_text(std::string(bytes.substr(0, sniffed_bytes)));
  } catch (const InputError&) {
    const std::string_view start = bytes.substr(0, sniffed_bytes);
    return std::string(start.substr(0, start.find('\0')));
  }
}

std::vector<std::string> first_statement(const std::string& text) {
  for (const std::string& line : split(text, '\n'))
    if (!line.empty() && line[0] != '#') return split(folded(line), ' ');
  return {""};
}

/// The formats that say what they are.
Reader by_signature(std::string_view bytes, const std::string& text) {
  if (is_binary_stl(bytes)) return read_stl;  // whose header may hold any text
  for (const char* magic : {"\xFF\xFF\xFE", "\xFF\xFF\xFF", "\xFF\xFF\xFD"})
    if (starts_with(bytes, magic)) return read_freesurfer;
  if (starts_with(text, "#!ascii")) return read_freesurfer;
  if (starts_with(folded(text.substr(0, 20)), "# vtk datafile")) return read_vtk;
  const std::vector<std::string> words = first_statement(text);
  const std::string& first = words[0];
  if (first == "ply") return read_ply;
  if (first == "version" && folded(text).find("fields ") != std::string::npos) return read_pcd;
  if (first == "$meshformat" || first == "$comments") return read_gmsh;
  if (starts_with(first, "<") && text.find("<VTKFile") != std::string::npos) return read_vtu;
  if (starts_with(first, "<") && text.find("<GIFTI") != std::string::npos) return read_gifti;
  if (const std::size_t at = first.find("off");
      at != std::string::npos && first.find_first_not_of("stcn4") == at &&
      first.find_first_not_of("0123456789", at + 3) == std::string::npos)
    return read_off;
  // Wavefront's p is followed by indices, and the MNI's P by real numbers.
  constexpr std::size_t mni_header_words = 7;
  if (starts_with(trim(text), "P") && first == "p" && words.size() >= mni_header_words)
    return read_mni;
  if (starts_with(bytes, "p") && bytes.substr(0, 25).find('\0') != std::string_view::npos &&
      bytes.size() > 1 && bytes[1] != ' ' && !starts_with(bytes, {"p\0l\0", 4}))
    return read_mni;
  return nullptr;
}

/// The formats that can only be guessed.
Reader by_likeness(const std::string& text) {
  const std::string first = first_statement(text)[0];
  if (first == "solid") return read_stl;
  for (const char* keyword : {"v", "vn", "vt", "o", "g", "s", "mtllib", "usemtl"})
    if (first == keyword) return read_obj;
  return nullptr;
}

}  // namespace

Soup read_mesh(std::string bytes, const std::filesystem::path& path, bool are_states) {
  static const std::map<std::string, Reader> readers{
      {".gii", read_gifti}, {".obj", read_obj},  {".off", read_off}, {".ply", read_ply},
      {".stl", read_stl},   {".msh", read_gmsh}, {".vtk", read_vtk}, {".vtu", read_vtu},
      {".vtp", read_vtu},   {".pcd", read_pcd}};
  static const std::map<std::string, TableOf> tables{
      {".csv", TableOf::cloud}, {".tsv", TableOf::cloud}, {".txt", TableOf::cloud},
      {".npy", TableOf::cloud}, {".xyz", TableOf::scan},  {".pts", TableOf::scan}};
  if (starts_with(bytes, "\x1F\x8B")) bytes = inflated(bytes);
  if (starts_with(bytes, "version https://git-lfs"))
    refuse("this is a Git LFS pointer, not the mesh; fetch it with 'git lfs pull'");
  if (trim(bytes).empty()) refuse("the file is empty; copy or export it again");

  const std::string text = opening_text(bytes),
                    extension = folded(
                        (path.extension() == ".gz" ? path.stem() : path).extension().string());
  const auto named = readers.find(extension);
  const auto table = tables.find(extension);
  if (starts_with(bytes, "\x93NUMPY"))
    return read_point_array(bytes, are_states ? TableOf::states : TableOf::cloud);
  Reader reader = by_signature(bytes, text);
  if (reader == nullptr) reader = by_likeness(text);
  if (reader == nullptr && named != readers.end()) reader = named->second;
  if (reader == nullptr && extension == ".npy") return read_point_array(bytes, table->second);
  if (reader == nullptr && table != tables.end())
    return read_point_table(std::move(bytes), are_states && table->second != TableOf::scan
                                                  ? TableOf::states
                                                  : table->second);
  if (reader == nullptr) {
    std::string known;
    for (const auto& entry : readers) known += " " + entry.first;
    for (const auto& entry : tables) known += " " + entry.first;
    refuse(
        "the extension names no format that sigfem reads, nor does the content show one; export "
        "the mesh as one of{}. 'meshio convert FILE mesh.vtu' does that for most formats of finite "
        "elements, and trimesh.load(FILE, force='mesh').export('mesh.ply') for those of graphics, "
        "such as .glb",
        known);
  }
  Soup soup = reader(std::move(bytes));
  if (!are_states && soup.pieces.empty() && (reader == read_obj || reader == read_off))
    soup.warnings.emplace_back(
        "it has no faces, and is taken as a point cloud; if it was cut off, copy it again");
  return soup;
}

double parse_coordinate(std::string_view word, Precision& precision) {
  const double value = parse_real(word);
  precision.note(word, value);
  return value;
}

double read_coordinate(Cursor& cursor, const Scalar& type, Precision& precision) {
  if (cursor.encoding == Cursor::Encoding::text) return parse_coordinate(cursor.word(), precision);
  if (type.kind == Scalar::real && type.bytes == 4) precision.note_single();
  return cursor.number(type);
}

void read_vertex(Cursor& cursor, const Scalar& type, Soup& soup) {
  std::array<double, 3> x{};
  for (double& coordinate : x) coordinate = read_coordinate(cursor, type, soup.precision);
  soup.add_vertex(x.data());
}

Vector read_numbers(Cursor& cursor, const Scalar& type, Precision* precision) {
  Vector values;
  while (cursor.encoding == Cursor::Encoding::text ? !cursor.peek_word().empty() : !cursor.at_end())
    values.push_back(precision != nullptr ? read_coordinate(cursor, type, *precision)
                                          : cursor.number(type));
  return values;
}

}  // namespace sigfem
