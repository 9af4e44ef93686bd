#include "io/results/signature_files.h"

#include <fmt/format.h>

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

/// Version 1.0 of NumPy's format.
void write_npy(OutputFile& file, const Table& table) {
  constexpr std::size_t preamble = 10, alignment = 64;
  constexpr char byte_order = __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__ ? '<' : '>';
  std::string header =
      fmt::format("{{'descr': '{}f8', 'fortran_order': False, 'shape': ({}, {}, {}), }}",
                  byte_order, table.times(), table.points(), table.width());
  header.append(alignment - 1 - (preamble + header.size()) % alignment, ' ') += '\n';
  file.write(std::string("\x93NUMPY\x01\x00", 8) + char(header.size() % 256) +
             char(header.size() / 256) + header);
  file.write_binary(table.values());
}

}  // namespace

void write_signatures(const ResultFolder& folder, const Signatures& signatures,
                      const Table* standard_errors) {
  if (!all_finite(signatures.values.values()) ||
      (standard_errors != nullptr && !all_finite(standard_errors->values())))
    throw std::runtime_error(
        "the result overflows double precision, so nothing is written; rescale the manifold or the "
        "one-form, or lower the depth");
  folder.add("signature.csv",
             [&](OutputFile& file) { write_csv(file, signatures, standard_errors); });
  folder.add("signature.npy", [&](OutputFile& file) { write_npy(file, signatures.values); });
}

double signature_file_bytes(const Words& words, std::size_t times, std::size_t points) {
  return double(words.size()) * double(times) * double(points) * (40 + 2 * words.depth());
}

}  // namespace sigfem
