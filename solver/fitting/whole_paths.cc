#include "fitting/whole_paths.h"

#include <algorithm>
#include <cmath>

#include "fitting/sites.h"
#include "fitting/whitening.h"
#include "methods/method.h"
#include "methods/polynomial/polynomial_model.h"
#include "support/eigen.h"
#include "support/errors.h"

namespace sigfem {
namespace {

/// Fewer paths for each condition cannot tell their covariance, and the intervals get too narrow.
constexpr int paths_for_a_condition = 30, most_conditions = 100;
/// A word repeats others if they leave less than this of its spread. Rounding to single precision
/// leaves a hundredth of it.
constexpr double least_new_share = 1e-4;
/// What they leave is only the noise of the steps if it grows by more than this as those double.
constexpr double most_growth = 1.25;
/// A word's variance is known to √((kurtosis − 1)/paths). Where that is more than this, its tails
/// are too heavy for the sample, and it is used only if the constants need it.
constexpr double most_doubt = 0.2;

double doubt_of_variance(const Vector& centred) {
  return std::sqrt(
      std::max(0.0, view(centred).array().pow(4).sum() / square(dot(centred, centred)) -
                        1 / double(centred.size())));
}

/// The root mean square of the distance that the paths go.
double reach_of(const Observations& data, const Alphabet& alphabet) {
  return view(data.fine).middleCols(1 + alphabet.first_channel(), alphabet.channels).norm() /
         std::sqrt(data.paths());
}

}  // namespace

WholePaths::WholePaths(const Model& model, Observations data, const Context& context)
    : data_(std::move(data)), group_sizes_(data_.groups.size()) {
  for (const int group : data_.group_of) ++group_sizes_[group];
  const Problem first = model.pose(model.description);
  all_words_ = first.words();
  // With no mesh each start costs a solve of its own, but the words are polynomials in it.
  in_space_ = first.free
                  ? Interpolation::of_polynomials(
                        data_.starts, PolynomialModel(first).degree_of_a_letter() * first.depth)
                  : Interpolation::none(data_.starts);
  std::vector<Location> starts;
  if (!first.free) starts = nearest_locations(*first.manifold, data_.starts);
  constexpr int fewest_times = 12, most_times = 200;
  for (int count = fewest_times; count <= most_times; count *= 2) {
    in_time_ = Interpolation::in_time(data_.durations, count);
    Vector times;
    for (const Vector& node : in_time_.nodes) times.push_back(node[0]);
    predictor_ = first.free
                     ? std::make_unique<Predictor>(model, times, in_space_.nodes, context)
                     : std::make_unique<Predictor>(model, times, starts,
                                                   reach_of(data_, first.form.alphabet()), context);
    const Table values = predictor_->at(model.description.constants);
    if (norm(last_terms(values)) <= model.description.tolerance * norm(by_group(values))) break;
  }
}

Prediction WholePaths::by_group(const Table& table) const {
  Matrix rows(int(data_.groups.size()), int(table.width()));
  for (int row = 0; row < rows.rows(); ++row) {
    const Observations::Group& group = data_.groups[row];
    in_time_.for_each_node(group.duration, [&](int time, double in_time) {
      in_space_.for_each_node(group.start, [&](int point, double in_space) {
        add(rows[row], in_time * in_space, table.at(time, point), rows.columns());
      });
    });
  }
  return std::move(rows.entries());
}

Prediction WholePaths::last_terms(const Table& table) const {
  Matrix rows(int(data_.groups.size()), int(table.width()));
  for (int row = 0; row < rows.rows(); ++row)
    for (std::size_t time = 0; time < in_time_.last_term.size(); ++time)
      in_space_.for_each_node(data_.groups[row].start, [&](int point, double in_space) {
        add(rows[row], in_time_.last_term[time] * in_space, table.at(time, point), rows.columns());
      });
  return std::move(rows.entries());
}

Prediction WholePaths::predict(const Guess& guess) {
  return by_group(predictor_->at(guess.constants()));
}

std::vector<Prediction> WholePaths::derivatives(const Guess& guess,
                                                const Prediction& /*prediction*/) {
  std::vector<Prediction> all;
  for (const Table& table : predictor_->derivatives(guess)) all.push_back(by_group(table));
  return all;
}

Prediction WholePaths::disturbed(const Guess& guess, const Prediction& /*prediction*/) {
  const Table other = predictor_->disturbed(guess.constants());
  return to_vector(view(by_group(other)) + view(last_terms(other)));
}

Vector WholePaths::gaps_of(int word, const Matrix& rows, const Prediction& expected) const {
  Vector gaps(rows.rows());
  for (int path = 0; path < rows.rows(); ++path)
    gaps[path] = rows[path][word] - expected[data_.group_of[path] * all_words_.size() + word];
  return gaps;
}

void WholePaths::weigh(const Linearised& model, Purpose purpose) {
  if (purpose == Purpose::test) return;
  choose_words(model.prediction, int(model.derivatives.size()));
  if (purpose == Purpose::fit) decorrelate(model);
}

void WholePaths::choose_words(const Prediction& expected, int constants) {
  const int needed = constants + 1,
            most =
                std::max(needed, std::min(data_.paths() / paths_for_a_condition, most_conditions));
  Whitening fine, coarse;
  Vector scales;
  words_.clear();
  instruments_.clear();
  for (const int word : data_.words) {
    if (int(words_.size()) == most) break;
    // A word that the start and the duration fix has a gap of rounding alone.
    const Vector gaps = gaps_of(word, data_.fine, expected);
    Whitening::Part own = fine.new_part_of(gaps),
                    of_coarse = coarse.new_part_of(gaps_of(word, data_.coarse, expected));
    if (!(norm(own.rest) >
          least_new_share * std::max(norm(gaps), view(data_.fine).col(word).norm())) ||
        of_coarse.spread > most_growth * own.spread ||
        (int(words_.size()) >= needed && doubt_of_variance(own.rest) > most_doubt))
      continue;
    words_.push_back(word);
    scales.push_back(std::sqrt(data_.paths()) / Whitening().new_part_of(gaps).spread);
    fine.add(std::move(own));
    if (of_coarse.novelty > least_new_share) coarse.add(std::move(of_coarse));
  }
  if (words_.empty()) refuse("no word varies from path to path; give paths that are random");
  weights_ = to_matrix(Dense(view(scales).asDiagonal()));
}

void WholePaths::decorrelate(const Linearised& model) {
  Dense gaps(data_.paths(), words_.size());
  Whitening whitening;
  for (Eigen::Index k = 0; k < gaps.cols(); ++k) {
    const Vector own = gaps_of(words_[k], data_.signatures, model.prediction);
    gaps.col(k) = view(own);
    whitening.add(whitening.new_part_of(own));
  }

  // Those of generalised least squares over the paths.
  const Dense root = view(whitening.matrix()), precision = root.transpose() * root;
  for (const Prediction& derivative : model.derivatives) {
    const DenseMap rows(derivative.data(), Eigen::Index(data_.groups.size()),
                        Eigen::Index(all_words_.size()));
    const Dense instrument = rows(Eigen::all, words_) * precision;
    Whitening::Part part = whitening.new_part_of(
        to_vector(instrument(data_.group_of, Eigen::all).cwiseProduct(gaps).rowwise().sum()));
    // Derivatives are known to fewer digits than the words.
    constexpr double least_worth = 0.01;
    if (!(part.novelty > least_worth)) continue;
    whitening.add(std::move(part));
    instruments_.push_back(to_matrix(instrument));
  }
  weights_ = to_matrix(std::sqrt(data_.paths()) * view(whitening.matrix()));
}

Vector WholePaths::terms(const double* signature, int group) const {
  Vector all;
  for (const int word : words_) all.push_back(signature[word]);
  for (const Matrix& instrument : instruments_)
    all.push_back(dot(instrument[group], all.data(), instrument.columns()));
  return all;
}

Vector WholePaths::of_paths(const Matrix& rows) const {
  Vector mean(weights_.rows());
  for (int path = 0; path < rows.rows(); ++path)
    add(mean, 1.0 / rows.rows(), terms(rows[path], data_.group_of[path]));
  return to_vector(view(weights_) * view(mean));
}

Matrix WholePaths::gaps(const std::vector<Prediction>& predictions) const {
  const Vector observed = of_paths(data_.signatures);
  Dense all(predictions.size(), observed.size());
  for (Eigen::Index row = 0; row < all.rows(); ++row) {
    Vector mean(observed.size());
    for (int group = 0; group < int(group_sizes_.size()); ++group)
      add(mean, group_sizes_[group] / data_.paths(),
          terms(&predictions[row][group * all_words_.size()], group));
    all.row(row) = view(observed) - view(weights_) * view(mean);
  }
  return to_matrix(all);
}

Contributions WholePaths::contributions(const Prediction& prediction) const {
  Dense all(data_.paths(), weights_.rows());
  for (int path = 0; path < data_.paths(); ++path) {
    const int group = data_.group_of[path];
    all.row(path) = view(terms(data_.signatures[path], group)) -
                    view(terms(&prediction[group * all_words_.size()], group));
  }
  all.rowwise() -= all.colwise().mean().eval();
  return {to_matrix(all * view(weights_).transpose() / data_.paths()), all_indices(data_.paths()),
          Vector(data_.paths(), 1.0 / data_.paths())};
}

Vector WholePaths::bias(const Guess& /*guess*/, const Prediction& /*prediction*/) {
  return difference(of_paths(data_.signatures), of_paths(data_.less_corrected));
}

void WholePaths::describe(const Guess& /*guess*/, const Prediction& /*prediction*/,
                          Fitted& fitted) {
  for (const int word : words_) fitted.words.push_back(all_words_.word_at(word));
}

}  // namespace sigfem
