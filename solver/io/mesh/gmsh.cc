// Gmsh's own library is not used: it runs a file that it does not recognise, and an .opt file
// beside a mesh, as a script.

#include <map>
#include <optional>
#include <unordered_map>

#include "io/encoding/cursor.h"
#include "io/encoding/text.h"
#include "io/mesh/mesh_file.h"

namespace sigfem {
namespace {

using scalars::float64, scalars::int32;
using Shape = Soup::Shape;

struct ElementType {
  /// None for a point.
  std::optional<Shape> shape;
  int nodes;
};

const ElementType& element_type(long long code) {
  static const std::map<long long, ElementType> types{{1, {Shape::polyline, 2}},
                                                      {2, {Shape::polygon, 3}},
                                                      {3, {Shape::polygon, 4}},
                                                      {4, {Shape::tetrahedron, 4}},
                                                      {5, {Shape::hexahedron, 8}},
                                                      {6, {Shape::wedge, 6}},
                                                      {7, {Shape::pyramid, 5}},
                                                      {8, {Shape::curved_segment, 3}},
                                                      {9, {Shape::curved_triangle, 6}},
                                                      {10, {Shape::curved_quadrilateral, 9}},
                                                      {11, {Shape::curved_tetrahedron, 10}},
                                                      {15, {std::nullopt, 1}},
                                                      {16, {Shape::curved_quadrilateral, 8}}};
  const auto type = types.find(code);
  if (type == types.end())
    refuse(
        "Gmsh elements of type {} are not read; mesh with order 1, or with order 2 and no "
        "hexahedra, prisms or pyramids",
        code);
  return type->second;
}

class GmshReader {
 public:
  explicit GmshReader(std::string_view bytes) : cursor_(bytes) {}

  Soup read() {
    cursor_.reading([&] {
      while (cursor_.peek_word() == "$Comments") cursor_.skip_past("$EndComments");
      if (cursor_.word() != "$MeshFormat")
        refuse(
            "a Gmsh mesh starts with $MeshFormat; scripts are not run, so mesh it with Gmsh first");
      read_format();
      while (!cursor_.peek_word().empty()) read_section(std::string(cursor_.word()));
    });
    soup_.place_unit = cursor_.place_unit();
    if (points_ > 0) soup_.repairs.push_back(fmt::format("left out {} point elements", points_));
    return std::move(soup_);
  }

 private:
  void read_format() {
    const double version = parse_real(cursor_.word());
    old_ = version >= 2 && version < 3;
    if (!old_ && version != 4.1)
      refuse("this is version {:g} of Gmsh's format; save it as 2.2 or 4.1", version);
    const bool binary = parse_integer(cursor_.word()) != 0;
    size_type_.bytes = parse_integer(cursor_.word()) == 4 ? 4 : 8;
    cursor_.line();
    if (binary)
      cursor_.encoding =
          cursor_.take(4)[0] == 1 ? Cursor::Encoding::little_endian : Cursor::Encoding::big_endian;
    cursor_.skip_past("$EndMeshFormat");
  }

  void read_section(const std::string& name) {
    if (name[0] != '$')
      refuse("{} stands where a section should start; the file is damaged", excerpt(name));
    const std::string end = "$End" + name.substr(1);
    if (name != "$Nodes" && name != "$Elements") return cursor_.skip_past(end);
    cursor_.line();
    if (name == "$Nodes")
      old_ ? read_old_nodes() : read_nodes();
    else
      old_ ? read_old_elements() : read_elements();
    if (cursor_.word() != end)
      refuse("{} should stand here; the section's counts do not match its content", end);
  }

  std::size_t count(const char* items) {
    return cursor_.claimed(cursor_.integer(size_type_), items);
  }
  /// Version 2 writes its counts as text even in a binary file.
  std::size_t old_count(const char* items) {
    return cursor_.claimed(parse_integer(cursor_.line()), items);
  }

  void read_node(long long tag) {
    if (!index_of_tag_.emplace(tag, soup_.vertices()).second)
      refuse("node {} is defined twice; export the mesh again", tag);
    const std::array<double, 3> x{cursor_.number(float64), cursor_.number(float64),
                                  cursor_.number(float64)};
    soup_.add_vertex(x.data());
  }

  void read_element(const ElementType& type, const Scalar& tag_type) {
    std::vector<long long> nodes(type.nodes);
    for (long long& node : nodes) {
      const long long tag = cursor_.integer(tag_type);
      const auto known = index_of_tag_.find(tag);
      if (known == index_of_tag_.end())
        refuse(
            "node index {} is out of range: the file defines no such node; export the mesh again",
            tag);
      node = known->second;
    }
    if (type.shape == Shape::curved_tetrahedron) std::swap(nodes[8], nodes[9]);  // into VTK's order
    if (type.shape)
      soup_.add_piece(*type.shape, nodes, cursor_.place());
    else
      ++points_;
  }

  void read_old_nodes() {
    for (std::size_t left = old_count("nodes"); left > 0; --left) read_node(cursor_.integer(int32));
  }

  void read_old_elements() {
    const bool binary = cursor_.encoding != Cursor::Encoding::text;
    for (std::size_t total = old_count("elements"), done = 0; done < total;) {
      // Text has "number type tags" for each element; binary has "type count tags" for a group.
      if (!binary) cursor_.skip(1, int32);
      const ElementType& type = element_type(cursor_.integer(int32));
      const std::size_t group = binary ? cursor_.claimed(cursor_.integer(int32), "elements") : 1;
      const std::size_t tags = cursor_.claimed(cursor_.integer(int32), "tags");
      for (std::size_t i = 0; i < group; ++i, ++done) {
        cursor_.skip(tags + (binary ? 1 : 0), int32);
        read_element(type, int32);
      }
    }
  }

  std::size_t read_block_count(const char* items) {
    const std::size_t blocks = count("blocks");
    count(items);
    cursor_.skip(2, size_type_);  // the lowest and highest tag
    return blocks;
  }

  void read_nodes() {
    for (std::size_t blocks = read_block_count("nodes"); blocks > 0; --blocks) {
      const long long dimension = cursor_.integer(int32);
      cursor_.skip(1, int32);
      const bool parametric = cursor_.integer(int32) != 0;
      std::vector<long long> tags;
      for (std::size_t left = count("nodes"); left > 0; --left)
        tags.push_back(cursor_.integer(size_type_));
      for (const long long tag : tags) {
        read_node(tag);
        if (parametric) cursor_.skip(dimension, float64);
      }
    }
  }

  void read_elements() {
    for (std::size_t blocks = read_block_count("elements"); blocks > 0; --blocks) {
      cursor_.skip(2, int32);
      const ElementType& type = element_type(cursor_.integer(int32));
      for (std::size_t left = count("elements"); left > 0; --left) {
        cursor_.skip(1, size_type_);
        read_element(type, size_type_);
      }
    }
  }

  Cursor cursor_;
  Soup soup_;
  bool old_ = false;
  Scalar size_type_ = scalars::uint64;
  std::size_t points_ = 0;
  std::unordered_map<long long, long long> index_of_tag_;
};

}  // namespace

Soup read_gmsh(std::string bytes) {
  const std::vector<std::string_view> header = words_of(std::string_view(bytes).substr(0, 40));
  const bool binary = header.size() > 2 && header[0] == "$MeshFormat" && header[2] == "1";
  if (!binary) bytes = decode_text(std::move(bytes));
  return GmshReader(bytes).read();
}

}  // namespace sigfem
