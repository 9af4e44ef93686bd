// Gmsh's own library is not used: it runs a file that it does not recognise, and an .opt file
// beside a mesh, as a script.

#include <unordered_map>

#include "io/encoding/cursor.h"
#include "io/encoding/text.h"
#include "io/mesh/families.h"
#include "io/mesh/mesh_file.h"

namespace sigfem {
namespace {

using scalars::float64, scalars::int32;
using Shape = Soup::Shape;

const Family gmsh_tetrahedra{
    Shape::tetrahedron, 4, {{0, 1}, {1, 2}, {2, 0}, {3, 0}, {3, 2}, {3, 1}}},
    gmsh_hexahedra{Shape::hexahedron,
                   8,
                   {{0, 1},
                    {0, 3},
                    {0, 4},
                    {1, 2},
                    {1, 5},
                    {2, 3},
                    {2, 6},
                    {3, 7},
                    {4, 5},
                    {4, 7},
                    {5, 6},
                    {6, 7}}},
    gmsh_wedges{
        Shape::wedge, 6, {{0, 1}, {0, 2}, {0, 3}, {1, 2}, {1, 4}, {2, 5}, {3, 4}, {3, 5}, {4, 5}}},
    gmsh_pyramids{
        Shape::pyramid, 5, {{0, 1}, {0, 3}, {0, 4}, {1, 2}, {1, 4}, {2, 3}, {2, 4}, {3, 4}}};

struct ElementType {
  /// None for a point.
  const Family* family;
  int order;
  std::size_t nodes;
};

ElementType element_type(long long code) {
  struct Codes {
    const Family* family;
    /// By order: from 1 for the complete elements, and from 2 for those with nodes on edges only.
    std::vector<int> complete, incomplete;
  };
  static const std::vector<Codes> all{
      {&segments, {1, 8, 26, 27, 28, 62, 63, 64, 65, 66}, {}},
      {&triangles, {2, 9, 21, 23, 25, 42, 43, 44, 45, 46}, {9, 20, 22, 24, 52, 53, 54, 55, 56}},
      {&quadrilaterals,
       {3, 10, 36, 37, 38, 47, 48, 49, 50, 51},
       {16, 39, 40, 41, 57, 58, 59, 60, 61}},
      {&gmsh_tetrahedra,
       {4, 11, 29, 30, 31, 71, 72, 73, 74, 75},
       {11, 137, 32, 33, 79, 80, 81, 82, 83}},
      {&gmsh_hexahedra,
       {5, 12, 92, 93, 94, 95, 96, 97, 98},
       {17, 99, 100, 101, 102, 103, 104, 105}},
      {&gmsh_wedges,
       {6, 13, 90, 91, 106, 107, 108, 109, 110},
       {18, 111, 112, 113, 114, 115, 116, 117}},
      {&gmsh_pyramids,
       {7, 14, 118, 119, 120, 121, 122, 123, 124},
       {19, 125, 126, 127, 128, 129, 130, 131}}};
  constexpr long long point = 15;
  if (code == point) return {nullptr, 0, 1};
  for (const auto& [family, complete, incomplete] : all) {
    for (int order = 1; order <= static_cast<int>(complete.size()); ++order)
      if (complete[order - 1] == code) return {family, order, family->complete_nodes(order)};
    for (int order = 2; order < static_cast<int>(incomplete.size()) + 2; ++order)
      if (incomplete[order - 2] == code) return {family, order, family->edge_nodes(order)};
  }
  refuse("Gmsh elements of type {} are not read; mesh with ordinary elements", code);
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
    if (std::any_of(tags_.begin(), tags_.end(), [](double tag) { return tag != 0; }))
      soup_.arrays.insert(soup_.arrays.begin(), {"tag", true, 1, std::move(tags_)});
    soup_.place_unit = cursor_.place_unit();
    soup_.report("left out {} point elements", points_);
    soup_.why_no_cells =
        "Gmsh has not meshed the model, or has saved its physical groups alone; mesh it with -2, "
        "and add -save_all";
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
    if (name == "$Periodic") warn_if_periodic();
    if (name == "$NodeData" || name == "$ElementData" || (name == "$Entities" && !old_))
      soup_.try_arrays([&] {
        Cursor ahead = cursor_;
        ahead.reading([&] {
          name == "$Entities" ? read_entities(ahead) : read_data(ahead, name == "$ElementData");
        });
      });
    const bool is_parametric = old_ && name == "$ParametricNodes";
    if (name != "$Nodes" && name != "$Elements" && !is_parametric) return cursor_.skip_past(end);
    cursor_.line();
    if (name != "$Elements")
      old_ ? read_old_nodes(is_parametric) : read_nodes();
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
    read_vertex(cursor_, float64, soup_);
  }

  /// Keeps the first physical tag of each.
  void read_entities(Cursor& cursor) {
    cursor.line();
    const auto count_of = [&](const char* items) {
      return cursor.claimed(cursor.integer(size_type_), items);
    };
    std::array<std::size_t, 4> counts{};
    for (std::size_t& count : counts) count = count_of("entities");
    for (int dimension = 0; dimension < 4; ++dimension)
      for (std::size_t left = counts[dimension]; left > 0; --left) {
        const long long entity = cursor.integer(int32);
        cursor.skip(dimension == 0 ? 3 : 6, float64);
        for (std::size_t tags = count_of("tags"); tags > 0; --tags)
          physical_tags_.try_emplace({dimension, entity}, cursor.integer(int32));
        if (dimension > 0) cursor.skip(count_of("bounding entities"), int32);
      }
  }

  /// A later step in time replaces an earlier one.
  void read_data(Cursor& cursor, bool is_on_cells) {
    cursor.line();
    std::array<std::vector<std::string>, 3> tags;  // strings, reals and integers, all as text
    for (std::vector<std::string>& own : tags)
      for (std::size_t left = cursor.claimed(parse_integer(trim(cursor.line())), "tags"); left > 0;
           --left)
        own.emplace_back(trim(cursor.line()));
    if (tags[0].empty() || tags[2].size() < 3) refuse("the data have no name, or no size");
    std::string& name = tags[0][0];
    name.erase(std::remove(name.begin(), name.end(), '"'), name.end());
    const auto& rows = is_on_cells ? cell_of_tag_ : index_of_tag_;
    constexpr long long most_columns = 9;
    const long long columns = parse_integer(tags[2][1]);
    if (columns > most_columns)
      refuse("the data have {} components, and Gmsh's have 9 at most", columns);
    MeshArray& array = soup_.array(name, is_on_cells, columns);
    for (std::size_t left = cursor.claimed(parse_integer(tags[2][2]), "rows"); left > 0; --left) {
      const auto row = rows.find(cursor.integer(int32));
      for (int column = 0; column < array.columns; ++column)
        if (const double value = cursor.number(float64); row != rows.end())
          array.set(row->second, column, value);
    }
  }

  void read_element(long long number, long long physical_tag, const ElementType& type,
                    const Scalar& tag_type) {
    if (type.family != nullptr) {
      cell_of_tag_[number] = static_cast<long long>(soup_.cells);
      tags_.push_back(double(physical_tag));
    }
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
    if (type.family != nullptr)
      type.family->add_to(soup_, std::move(nodes), type.order, cursor_.place());
    else
      ++points_;
  }

  void warn_if_periodic() {
    if (cursor_.peek_word() == "0") return;
    soup_.warnings.emplace_back(
        "the section $Periodic is ignored: sides that it identifies are not joined, and stay a "
        "boundary if they lie apart. For a periodic domain use Shape = flat torus or parametric");
  }

  void read_old_nodes(bool is_parametric) {
    for (std::size_t left = old_count("nodes"); left > 0; --left) {
      read_node(cursor_.integer(int32));
      if (!is_parametric) continue;
      const long long dimension = cursor_.integer(int32);
      cursor_.skip(1, int32);
      if (dimension == 1 || dimension == 2) cursor_.skip(dimension, float64);
    }
  }

  void read_old_elements() {
    const bool binary = cursor_.encoding != Cursor::Encoding::text;
    for (std::size_t total = old_count("elements"), done = 0; done < total;) {
      // Text has "number type tags" for each element; binary has "type count tags" for a group.
      long long number = binary ? 0 : cursor_.integer(int32);
      const ElementType type = element_type(cursor_.integer(int32));
      const std::size_t group = binary ? cursor_.claimed(cursor_.integer(int32), "elements") : 1;
      const std::size_t tags = cursor_.claimed(cursor_.integer(int32), "tags");
      for (std::size_t i = 0; i < group; ++i, ++done) {
        if (binary) number = cursor_.integer(int32);
        const long long physical_tag = tags > 0 ? cursor_.integer(int32) : 0;
        cursor_.skip(std::max<std::size_t>(tags, 1) - 1, int32);
        read_element(number, physical_tag, type, int32);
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
      const long long dimension = cursor_.integer(int32),
                      physical_tag = physical_tags_[{dimension, cursor_.integer(int32)}];
      const ElementType type = element_type(cursor_.integer(int32));
      for (std::size_t left = count("elements"); left > 0; --left)
        read_element(cursor_.integer(size_type_), physical_tag, type, size_type_);
    }
  }

  Cursor cursor_;
  Soup soup_;
  bool old_ = false;
  Scalar size_type_ = scalars::uint64;
  std::size_t points_ = 0;
  std::unordered_map<long long, long long> index_of_tag_, cell_of_tag_;
  /// By the dimension and the number of an entity; and by cell, with 0 for none.
  std::map<std::pair<long long, long long>, long long> physical_tags_;
  Vector tags_;
};

}  // namespace

Soup read_gmsh(std::string bytes) {
  const std::vector<std::string_view> header = words_of(std::string_view(bytes).substr(0, 40));
  const bool binary = header.size() > 2 && header[0] == "$MeshFormat" && header[2] == "1";
  if (!binary) bytes = decode_text(std::move(bytes));
  return GmshReader(bytes).read();
}

}  // namespace sigfem
