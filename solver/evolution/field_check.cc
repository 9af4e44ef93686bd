#include "evolution/field_check.h"

#include <algorithm>
#include <cmath>

#include "algebra/tensor.h"

namespace sigfem {
namespace {

/// Returns whether this rank has the point.
bool sample_locally(const Fields& fields, const Location& point, double* row) {
  const std::optional<CellPoint> place = fields.space->mesh().find(point);
  if (!place) return false;
  const Probe probe = fields.space->probe(*place);
  double* entry = row;
  for (const auto* arrays : {&fields.values, &fields.norms})
    for (const Vector& array : *arrays) *entry++ = value_at(probe, array);
  row[0] = 1;
  return true;
}

}  // namespace

Matrix sample_fields(const Fields& fields, const std::vector<Location>& points) {
  Matrix rows(static_cast<int>(points.size()),
              static_cast<int>(fields.values.size() + fields.norms.size()));
  struct Question {
    Location point;
    int rank, row;
  };
  const Communicator& ranks = fields.space->mesh().communicator();
  std::vector<Question> questions;
  for (int i = 0; i < rows.rows(); ++i)
    if (!sample_locally(fields, points[i], rows[i]) && ranks.size() > 1)
      questions.push_back({points[i], ranks.rank(), i});

  questions = ranks.concatenate(questions);
  Matrix answers(static_cast<int>(questions.size()), rows.columns());
  for (int i = 0; i < answers.rows(); ++i) sample_locally(fields, questions[i].point, answers[i]);
  ranks.sum(answers.entries());
  for (int i = 0; i < answers.rows(); ++i)
    if (questions[i].rank == ranks.rank() &&
        answers[i][0] > 0)  // the number of ranks that answered
      std::copy_n(scaled(1 / answers[i][0], answers.row(i)).begin(), rows.columns(),
                  rows[questions[i].row]);
  return rows;
}

FieldCheck::FieldCheck(const Problem& problem, double threshold)
    : problem_(problem), sizes_(problem), threshold_(threshold) {}

Approximation FieldCheck::operator()(Approximation pass) {
  if (has_whole_ && !pass.record.whole_manifold) pass.fields.clear();
  if (pass.fields.empty()) return pass;
  std::vector<Fields> unjudged = pass.fields;
  for (std::size_t time = 0; time < pass.fields.size(); ++time)
    judge(pass.fields[time], earlier_.empty() ? nullptr : &earlier_[time], problem_.times[time]);
  has_whole_ = pass.record.whole_manifold && !earlier_.empty();
  earlier_ = std::move(unjudged);
  return pass;
}

void FieldCheck::judge(Fields& fields, const Fields* earlier, double time) const {
  constexpr double noise = 1;  // the relative error of a value that says nothing
  const int nodes = fields.space->nodes();
  const Matrix before =
      earlier != nullptr ? sample_fields(*earlier, fields.space->locations()) : Matrix(nodes, 1);
  Vector &errors = fields.extras["estimated_error"], &reliable = fields.extras["reliable"];
  reliable.resize(nodes);
  Tensor here(fields.words.size());
  for (int node = 0; node < nodes; ++node) {
    double change = 0;
    if (earlier != nullptr && before[node][0] != 0) {
      for (std::size_t word = 0; word < here.size(); ++word) here[word] = fields.values[word][node];
      const Words& common =
          fields.words.depth() < earlier->words.depth() ? fields.words : earlier->words;
      Vector gaps = level_distances(common, here.data(), before[node]);
      for (std::size_t level = gaps.size();
           level < std::min(fields.norms.size(), earlier->norms.size()); ++level)
        gaps.push_back(
            std::abs(fields.norms[level][node] - before[node][earlier->values.size() + level]));
      for (int level = 1; level < static_cast<int>(gaps.size()); ++level)
        change = std::max(
            change, sizes_.relative(time, level, fields.norms[level][node], 1.25 * gaps[level]));
    } else {
      change = noise / 2;
    }
    errors[node] = errors[node] + change < noise ? errors[node] + change : noise;
    reliable[node] = errors[node] <= threshold_ ? 1 : 0;
    for (auto* arrays : {&fields.values, &fields.norms})
      for (Vector& array : *arrays)
        if (errors[node] == noise || !std::isfinite(array[node])) array[node] = 0;
    for (auto& extra : fields.extras)
      if (!std::isfinite(extra.second[node])) extra.second[node] = 0;
  }
}

}  // namespace sigfem
