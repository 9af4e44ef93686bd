#include "io/results/derivative_files.h"

#include <fmt/format.h>

#include "io/results/report.h"
#include "io/results/signature_files.h"

namespace sigfem {

void write_derivatives(const ResultFolder& folder, const Derivatives& derivatives,
                       const Signatures& signatures, const Development* development) {
  const Words& words = signatures.words;
  const std::size_t times = signatures.times.size(), points = signatures.points(),
                    levels = words.depth() + 1;
  const auto name_of_word = [&](std::size_t word) {
    return development != nullptr && word > 0 ? development->name_of_entry(int(word) - 1)
                                              : words.spell(word);
  };
  folder.add("derivatives.csv", [&](OutputFile& file) {
    file.write("by,time,point,level,word,derivative,error\n");
    for (std::size_t row = 0; row < derivatives.by.size() * times * points; ++row)
      for (std::size_t word = 0; word < words.size(); ++word) {
        const int level = words.level_of(word);
        file.write(fmt::format("{0},{1},{2},{3},{7}{4}{7},{5},{6}\n",
                               derivatives.by[row / points / times],
                               signatures.times[row / points % times], row % points, level,
                               name_of_word(word), derivatives.values[row * words.size() + word],
                               derivatives.errors[row * levels + level], level > 1 ? "\"" : ""));
      }
  });
  write_npy(folder, "derivatives.npy", {derivatives.by.size(), times, points, words.size()},
            derivatives.values);
  write_npy(folder, "derivative_errors.npy", {derivatives.by.size(), times, points, levels},
            derivatives.errors);
}

void write_gradient(const ResultFolder& folder, const Gradient& gradient) {
  Json content{{"format", result_format},
               {"constants", Json::object()},
               {"arrays", Json::object()},
               {"omitted", gradient.omitted}};
  for (const auto& [name, slopes] : gradient.by) {
    if (slopes.shape.empty()) {
      content["constants"][name] = slopes.values[0];
      continue;
    }
    // The name of an array may be no name for a file.
    const std::string file = fmt::format("gradient-{}.npy", content["arrays"].size());
    content["arrays"][name] = file;
    write_npy(folder, file, slopes.shape, slopes.values);
  }
  write_json(folder, "gradient.json", content);
}

}  // namespace sigfem
