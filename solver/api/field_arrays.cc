#include "api/field_arrays.h"

#include "geometry/polyhedron.h"

namespace sigfem {
namespace {

/// The contractions of levels 2 and 4 over the letters that a rotation turns.
void add_invariants(Fields& fields, const Alphabet& alphabet) {
  if (alphabet.integrals == Integrals::lead_lag) return;
  const Words& words = fields.words;
  for (const std::string pattern : {"ii", "iijj", "ijij", "ijji"}) {
    const int level = static_cast<int>(pattern.size());
    if (level > words.depth()) return;
    Vector& sum = fields.extras["invariant_" + pattern] = Vector(fields.nodes());
    for (int i = 0; i < alphabet.channels; ++i)
      for (int j = 0; j < (level > 2 ? alphabet.channels : 1); ++j) {
        std::size_t index = 0;
        for (const char name : pattern)
          index = index * words.letters() + alphabet.first_channel() + (name == 'i' ? i : j);
        add(sum, 1, fields.values[words.offset(level) + index]);
      }
  }
}

}  // namespace

void number_vertices(Fields& fields, const Manifold& given) {
  const Polyhedron::Source& source = source_of(given);
  if (source.vertices.empty()) return;
  Vector numbers(given.roots().vertices, -1);
  for (std::size_t number = source.vertices.size(); number-- > 0;)
    if (const std::optional<int> vertex = vertex_at(given, source.vertices[number]))
      numbers[*vertex] = double(number);
  for (const auto& [copy, original] : source.split_vertices) numbers[copy] = numbers[original];

  const Space& space = *fields.space;
  Vector& nodal = fields.extras["vertex"] = Vector(space.nodes(), -1);
  for (int cell = 0; cell < space.cells(); ++cell)
    for (int i = 0; i < space.element(cell).size; ++i) {
      const Location at = space.cell(cell).location(space.element(cell).nodes[i]);
      if (const std::optional<int> vertex = vertex_at(given, space.mesh().manifold().on_source(at)))
        nodal[space.cell_nodes(cell)[i]] = numbers[*vertex];
    }
}

void name_arrays(Fields& fields, const Problem& problem) {
  if (fields.space) number_vertices(fields, *problem.manifold);
  if (problem.has_weights()) fields.extras["level0"] = fields.values[0];
  if (!problem.development) return add_invariants(fields, problem.form.alphabet());
  for (int entry = 0; entry < problem.development->entries(); ++entry)
    fields.extras[problem.development->name_of_entry(entry)] = std::move(fields.values[1 + entry]);
  fields.words = Words();
  fields.values.resize(1);
  fields.norms.resize(1);
}

}  // namespace sigfem
