#include "io/results/signature_files.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "support/vectors.h"

namespace sigfem {
namespace {

void write_csv(OutputFile& file, const Signatures& signatures, const Table* standard_errors) {
  const Words& words = signatures.words;
  file.write(standard_errors != nullptr ? "time,point,level,word,value,std_error\n"
                                        : "time,point,level,word,value\n");
  for (std::size_t time = 0; time < signatures.times.size(); ++time)
    for (std::size_t point = 0; point < signatures.points(); ++point) {
      const std::string start = fmt::format("{},{},", signatures.times[time], point);
      for (std::size_t word = 0; word < words.size(); ++word) {
        const int level = words.level_of(word);
        const char* quote = level > 1 ? "\"" : "";
        file.write(fmt::format("{}{},{}{}{},{}", start, level, quote, words.spell(word), quote,
                               signatures.values.at(time, point)[word]));
        file.write(standard_errors != nullptr
                       ? fmt::format(",{}\n", standard_errors->at(time, point)[word])
                       : "\n");
      }
    }
}

void check_finite(const Signatures& signatures, const Table* standard_errors) {
  if (!all_finite(signatures.values.values()) ||
      (standard_errors != nullptr && !all_finite(standard_errors->values())))
    throw std::runtime_error(
        "the result overflows double precision, so nothing is written; rescale the manifold or the "
        "one-form, or lower the depth");
}

}  // namespace

void write_npy(const ResultFolder& folder, const std::string& name,
               const std::vector<std::size_t>& shape, const Vector& values, bool is_complex) {
  // Version 1.0 of the format.
  constexpr std::size_t preamble = 10, alignment = 64;
  constexpr char byte_order = __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__ ? '<' : '>';
  std::string header = fmt::format("{{'descr': '{}{}', 'fortran_order': False, 'shape': ({}), }}",
                                   byte_order, is_complex ? "c16" : "f8", fmt::join(shape, ", "));
  header.append(alignment - 1 - (preamble + header.size()) % alignment, ' ') += '\n';
  folder.add(name, [&](OutputFile& file) {
    file.write(std::string("\x93NUMPY\x01\x00", 8) + char(header.size() % 256) +
               char(header.size() / 256) + header);
    file.write_binary(values);
  });
}

void write_signatures(const ResultFolder& folder, const Signatures& signatures,
                      const Table* standard_errors) {
  check_finite(signatures, standard_errors);
  folder.add("signature.csv",
             [&](OutputFile& file) { write_csv(file, signatures, standard_errors); });
  const Table& table = signatures.values;
  write_npy(folder, "signature.npy", {table.times(), table.points(), table.width()},
            table.values());
}

void write_development(const ResultFolder& folder, const Development& development,
                       const Signatures& entries, const Table* standard_errors) {
  check_finite(entries, standard_errors);
  const std::size_t size = development.size, times = entries.times.size();
  Vector numbers;
  folder.add("development.csv", [&](OutputFile& file) {
    file.write(fmt::format("choice,time,point,row,column,real,imag{}\n",
                           standard_errors != nullptr ? ",std_error" : ""));
    for (std::size_t choice = 0; choice < development.choices.size(); ++choice)
      for (std::size_t time = 0; time < times; ++time)
        for (std::size_t point = 0; point < entries.points(); ++point)
          for (std::size_t entry = 0, at = 1 + 2 * choice * size * size; entry < size * size;
               ++entry, at += 2) {
            const double* z = entries.values.at(time, point) + at;
            numbers.insert(numbers.end(), z, z + 2);
            file.write(fmt::format("{},{},{},{},{},{},{}", choice + 1, entries.times[time], point,
                                   entry / size + 1, entry % size + 1, z[0], z[1]));
            const double* errors =
                standard_errors != nullptr ? standard_errors->at(time, point) + at : nullptr;
            file.write(errors != nullptr ? fmt::format(",{}\n", std::hypot(errors[0], errors[1]))
                                         : "\n");
          }
  });
  write_npy(folder, "development.npy",
            {development.choices.size(), times, entries.points(), size, size}, numbers, true);
}

double signature_file_bytes(const Words& words, std::size_t times, std::size_t points) {
  return double(words.size()) * double(times) * double(points) * (40 + 2 * words.depth());
}

}  // namespace sigfem
