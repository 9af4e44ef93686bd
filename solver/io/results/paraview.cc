#include "io/results/paraview.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <map>
#include <numeric>

#include "io/encoding/base64.h"
#include "io/encoding/compression.h"
#include "io/encoding/text.h"
#include "support/limits.h"
#include "support/threads.h"

namespace sigfem {
namespace {

std::string header(const char* type) {
  return fmt::format(
      "<?xml version=\"1.0\"?>\n<VTKFile type=\"{}\" version=\"1.0\" byte_order=\"{}\" "
      "header_type=\"UInt64\" compressor=\"vtkZLibDataCompressor\">\n",
      type, __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__ ? "LittleEndian" : "BigEndian");
}

template <typename T>
std::string_view bytes_of(const std::vector<T>& items) {
  return {reinterpret_cast<const char*>(items.data()), items.size() * sizeof(T)};
}

template <typename T>
std::string data_array(const char* type, const std::string& name, const std::vector<T>& items,
                       int components = 1) {
  constexpr std::size_t block = std::size_t{1} << 20;
  constexpr Repeats repeats = std::is_same_v<T, float>    ? Repeats::none
                              : std::is_same_v<T, double> ? Repeats::runs
                                                          : Repeats::any;
  const std::string_view bytes = bytes_of(items);
  // The number of blocks, their size, that of the last if it is less, and each one's packed size.
  std::vector<std::uint64_t> sizes{(bytes.size() + block - 1) / block, block, bytes.size() % block};
  std::string packed;
  for (std::size_t start = 0; start < bytes.size(); start += block) {
    const std::string part = deflated(bytes.substr(start, block), repeats);
    sizes.push_back(part.size());
    packed += part;
  }
  return fmt::format(
      "<DataArray type=\"{}\" Name=\"{}\" NumberOfComponents=\"{}\" "
      "format=\"binary\">{}{}</DataArray>\n",
      type, name, components, encode_base64(bytes_of(sizes)), encode_base64(packed));
}

/// Rounds off whole bytes of each mantissa, as far as keeps this relative precision. They hold only
/// noise, which cannot be compressed.
Vector rounded(Vector values, double precision) {
  constexpr int mantissa = std::numeric_limits<double>::digits - 1;
  const int spare = precision > 0 ? (mantissa + std::ilogb(precision)) / 8 * 8 : 0;
  if (spare <= 0) return values;
  for (double& value : values) {
    std::uint64_t bits = 0;
    std::memcpy(&bits, &value, sizeof bits);
    bits = (bits + (std::uint64_t{1} << (spare - 1))) >> spare << spare;
    std::memcpy(&value, &bits, sizeof bits);
  }
  return values;
}

/// The straight cells between an element's nodes, with their corners in VTK's order.
std::vector<int> linear_cells(const Element& element) {
  std::map<Lattice, int> node_at;
  for (int i = 0; i < element.size; ++i) node_at[element.lattice[i]] = i;
  const std::vector<std::vector<int>> shapes =
      element.kind == CellKind::triangle ? std::vector<std::vector<int>>{{0, 1, 2}, {1, 3, 2}}
                                         : std::vector<std::vector<int>>{{0, 1, 3, 2, 4, 5, 7, 6}};
  const std::size_t corners = corner_count(element.kind);
  std::vector<int> cells;
  for (const Lattice& start : element.lattice)
    for (const std::vector<int>& shape : shapes) {
      std::vector<int> cell;
      for (std::size_t k = 0; k < corners; ++k) {
        const auto node = node_at.find({start[0] + (shape[k] & 1), start[1] + (shape[k] >> 1 & 1),
                                        start[2] + (shape[k] >> 2)});
        if (node != node_at.end()) cell.push_back(node->second);
      }
      if (cell.size() == corners) cells.insert(cells.end(), cell.begin(), cell.end());
    }
  return cells;
}

std::string cells_text(int corners, const std::vector<std::int32_t>& connectivity) {
  // VTK's vertex, line, triangle, quadrilateral and hexahedron.
  static const std::map<int, std::uint8_t> codes{{1, 1}, {2, 3}, {3, 5}, {4, 9}, {8, 12}};
  std::vector<std::int64_t> offsets(connectivity.size() / corners);
  for (std::size_t i = 0; i < offsets.size(); ++i) offsets[i] = std::int64_t(i + 1) * corners;
  return data_array("Int32", "connectivity", connectivity) +
         data_array("Int64", "offsets", offsets) +
         data_array("UInt8", "types", std::vector(offsets.size(), codes.at(corners)));
}

/// See describe_projection.
Vector drawn_positions(const Fields& fields) {
  const int ambient = fields.positions().columns();
  if (fields.points && ambient > 3)
    return fields.points->principal.scores(fields.positions(), 3).entries();
  const Extent extent = ambient > 3 ? fields.space->mesh().manifold().extent() : Extent();
  Vector drawn(3 * std::size_t(fields.nodes()));
  for (int node = 0; node < fields.nodes(); ++node) {
    const double* x = fields.positions()[node];
    double* y = &drawn[3 * std::size_t(node)];
    std::copy_n(x, std::min(ambient, 3), y);
    for (int c = 0; c < 3 && ambient > 3; ++c)
      y[c] = extent.centre[c] +
             (x[c] - extent.centre[c]) / (1 - (x[3] - extent.centre[3]) / extent.diameter);
  }
  return drawn;
}

/// The arrays of one time. The coordinates, where they are needed, are kept in `coordinates`.
NamedArrays arrays_of(const Fields& fields, std::vector<Vector>& coordinates) {
  NamedArrays arrays = named_arrays(fields);
  const Matrix& positions = fields.positions();
  const bool are_needed =
      positions.columns() > 3 && positions.columns() <= limits::ambient_dimension;
  coordinates.assign(are_needed ? positions.columns() : 0, {});
  for (std::size_t c = 0; c < coordinates.size(); ++c) {
    for (int node = 0; node < positions.rows(); ++node)
      coordinates[c].push_back(positions[node][c]);
    arrays.emplace_back(fmt::format("x{}", c + 1), &coordinates[c]);
  }
  return arrays;
}

std::string field_text(const std::string& name, const Vector& values, const Fields& fields,
                       double precision) {
  if (!all_finite(values))
    throw std::runtime_error("the field " + name +
                             " overflows double precision, so nothing is written; rescale the "
                             "problem, or lower Field depth");
  if (fields.are_single && starts_with(name, "level"))
    return data_array("Float32", name, std::vector<float>(values.begin(), values.end()));
  const int nodes = fields.nodes();
  return data_array("Float64", name,
                    starts_with(name, "level") ? rounded(values, precision) : values,
                    nodes > 0 ? int(values.size()) / nodes : 1);
}

/// All that comes before the arrays at the points.
std::string start_of_piece(const Vector& drawn, std::size_t cells, const std::string& their_text) {
  return header("UnstructuredGrid") +
         fmt::format(
             "<UnstructuredGrid>\n<Piece NumberOfPoints=\"{}\" NumberOfCells=\"{}\">\n"
             "<Points>\n{}</Points>\n<Cells>\n{}</Cells>\n<PointData>\n",
             drawn.size() / 3, cells, data_array("Float64", "Points", drawn, 3), their_text);
}

constexpr const char* end_of_piece = "</Piece>\n</UnstructuredGrid>\n</VTKFile>\n";

/// The ranks all have these fields. Each encodes some arrays, and the first writes the file.
void write_piece(const ResultFolder& folder, const std::string& name, const Fields& fields,
                 double precision, const Communicator& ranks) {
  std::vector<Vector> coordinates;
  const NamedArrays arrays = arrays_of(fields, coordinates);
  const auto text_of = [&](int part) {
    if (part > 0)
      return field_text(arrays[part - 1].first, *arrays[part - 1].second, fields, precision);
    const std::vector<std::int32_t> connectivity = connectivity_of(fields);
    return start_of_piece(drawn_positions(fields), connectivity.size() / corners_of(fields),
                          cells_text(corners_of(fields), connectivity));
  };
  std::unique_ptr<OutputFile> file;
  ranks.on_root([&] { file = folder.open(name); });
  // The threads encode a few arrays each, while those before are written.
  const int parts = 1 + int(arrays.size()), batch = 8 * int(ranks.sum(thread_count()));
  std::vector<std::string> ready;
  for (int first = 0; first < parts + batch; first += batch) {
    std::vector<std::string> texts(std::clamp(parts - first, 0, batch));
    ranks.together([&] {
      parallel_parts(1 + static_cast<int>(texts.size()), [&](int k) {
        if (k > 0 && (k - 1) % ranks.size() == ranks.rank()) texts[k - 1] = text_of(first + k - 1);
        if (k == 0 && file)
          for (const std::string& text : ready) file->write(text);
      });
    });
    for (std::size_t k = 0; k < texts.size(); ++k) {
      ranks.broadcast(texts[k], int(k) % ranks.size());
      if (!file) std::string().swap(texts[k]);
    }
    ready = std::move(texts);
  }
  ranks.on_root([&] {
    file->write(std::string("</PointData>\n") + end_of_piece);
    file->close();
  });
}

std::string piece_name(std::size_t time, int rank) {
  return fmt::format("solution-{:04}-{}.vtu", time, rank);
}

void write_index_of_pieces(OutputFile& file, const Fields& fields, std::size_t time, int ranks) {
  std::vector<Vector> coordinates;
  file.write(header("PUnstructuredGrid"));
  file.write(
      "<PUnstructuredGrid GhostLevel=\"0\">\n<PPoints><PDataArray type=\"Float64\" "
      "NumberOfComponents=\"3\"/></PPoints>\n<PPointData>\n");
  for (const auto& array : arrays_of(fields, coordinates))
    file.write(fmt::format("<PDataArray type=\"Float64\" Name=\"{}\"/>\n", array.first));
  file.write("</PPointData>\n");
  for (int rank = 0; rank < ranks; ++rank)
    file.write(fmt::format("<Piece Source=\"{}\"/>\n", piece_name(time, rank)));
  file.write("</PUnstructuredGrid>\n</VTKFile>\n");
}

}  // namespace

int corners_of(const Fields& fields) {
  return fields.space ? corner_count(fields.space->mesh().kind()) : 1;
}

std::vector<std::int32_t> connectivity_of(const Fields& fields) {
  std::vector<std::int32_t> connectivity(fields.points ? fields.nodes() : 0);
  std::iota(connectivity.begin(), connectivity.end(), 0);
  if (fields.points) return connectivity;
  const Space& space = *fields.space;
  std::map<int, std::vector<int>> patterns;  // by degree
  for (int cell = 0; cell < space.cells(); ++cell) {
    std::vector<int>& pattern = patterns[space.element(cell).degree];
    if (pattern.empty()) pattern = linear_cells(space.element(cell));
    for (const int node : pattern) connectivity.push_back(space.cell_nodes(cell)[node]);
  }
  return connectivity;
}

std::string array_name(const Words& words, std::size_t word) {
  std::string name = fmt::format("level{}", words.level_of(word));
  for (const int letter : words.word_at(word)) name += fmt::format("_{}", letter + 1);
  return name;
}

NamedArrays named_arrays(const Fields& fields) {
  NamedArrays arrays;
  for (std::size_t word = 1; word < fields.words.size(); ++word)
    arrays.emplace_back(array_name(fields.words, word), &fields.values[word]);
  for (std::size_t level = 1; level < fields.norms.size(); ++level)
    arrays.emplace_back(fmt::format("level{}_norm", level), &fields.norms[level]);
  for (const auto& [name, values] : fields.extras) arrays.emplace_back(name, &values);

  return arrays;
}

void write_fields(const ResultFolder& folder, const Vector& times,
                  const std::vector<Fields>& fields, double precision, const Communicator& world) {
  // ParaView cannot play to infinity, so that time stands after the others.
  double after_all = 1;
  for (const double time : times)
    if (std::isfinite(time)) after_all = std::max(after_all, 2 * time);

  std::map<double, std::string> files;
  for (std::size_t time = 0; time < fields.size(); ++time) {
    if (!fields[time].exist()) continue;
    const int pieces = fields[time].space ? fields[time].space->ranks().size() : 1;
    const std::string name = fmt::format("solution-{:04}.{}", time, pieces > 1 ? "pvtu" : "vtu");
    files[std::min(times[time], after_all)] = name;
    if (pieces == 1) {
      write_piece(folder, name, fields[time], precision, world);
      continue;
    }
    world.together([&] {
      write_piece(folder, piece_name(time, world.rank()), fields[time], precision, Communicator());
      if (world.is_root())
        folder.add(name, [&](OutputFile& file) {
          write_index_of_pieces(file, fields[time], time, pieces);
        });
    });
  }
  if (files.empty()) return;
  world.on_root([&] {
    folder.add("solution.pvd", [&](OutputFile& file) {
      file.write(header("Collection") + "<Collection>\n");
      for (const auto& [time, name] : files)
        file.write(fmt::format("<DataSet timestep=\"{}\" part=\"0\" file=\"{}\"/>\n", time, name));
      file.write("</Collection>\n</VTKFile>\n");
    });
  });
}

void write_paths(const ResultFolder& folder, const std::vector<KeptPath>& paths) {
  const int coordinates = paths[0].nodes.columns();
  Vector drawn, times, log_weights;
  std::vector<Vector> columns(coordinates);
  std::vector<std::int64_t> ends, time_indices, points;
  for (const KeptPath& path : paths) {
    for (int node = 0; node < path.nodes.rows(); ++node) {
      for (int c = 0; c < 3; ++c) drawn.push_back(c < coordinates ? path.nodes[node][c] : 0);
      for (int c = 0; c < coordinates; ++c) columns[c].push_back(path.nodes[node][c]);
      times.push_back(node * path.step);
    }
    ends.push_back(std::int64_t(times.size()));
    time_indices.push_back(std::int64_t(path.time));
    points.push_back(std::int64_t(path.point));
    log_weights.push_back(path.log_weight);
  }
  std::vector<std::int64_t> nodes(times.size());
  std::iota(nodes.begin(), nodes.end(), 0);
  constexpr std::uint8_t polyline = 4;
  folder.add("paths.vtu", [&](OutputFile& file) {
    file.write(
        start_of_piece(drawn, ends.size(),
                       data_array("Int64", "connectivity", nodes) +
                           data_array("Int64", "offsets", ends) +
                           data_array("UInt8", "types", std::vector(ends.size(), polyline))) +
        data_array("Float64", "time", times));
    for (int c = 0; c < coordinates; ++c)
      file.write(data_array("Float64", fmt::format("x{}", c + 1), columns[c]));
    file.write("</PointData>\n<CellData>\n" + data_array("Int64", "time_index", time_indices) +
               data_array("Int64", "point", points) +
               data_array("Float64", "log_weight", log_weights) + "</CellData>\n" + end_of_piece);
  });
}

std::string describe_projection(const Fields& fields) {
  if (fields.points)
    return fmt::format("three principal components, which keep {:.1f}% of the variance",
                       100 * fields.points->principal.share_kept(3));
  return "perspective along x4: (x1, x2, x3) / (1 - x4 / D) about the centre of the bounding box, "
         "whose longest side is D; the arrays x1, x2, ... hold the true coordinates";
}

}  // namespace sigfem
