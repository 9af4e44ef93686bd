#pragma once

#include "model/names.h"

namespace sigfem {

/// How the letters of a signature come from the channels of a path, and from time.
struct Alphabet {
  /// The alphabet that has so many letters.
  static Alphabet of(int letters, TimeLetter time, Integrals integrals) {
    const int in_space = letters - (time == TimeLetter::none ? 0 : 1);
    return {integrals == Integrals::lead_lag ? in_space / 2 : in_space, time, integrals};
  }

  int letters() const {
    return (integrals == Integrals::lead_lag ? 2 : 1) * channels +
           (time == TimeLetter::none ? 0 : 1);
  }
  /// −1 if there is none.
  int time_letter() const {
    return time == TimeLetter::none ? -1 : time == TimeLetter::first ? 0 : letters() - 1;
  }
  /// −1 for time.
  int channel_of(int letter) const {
    return letter == time_letter() ? -1 : (letter - first_channel()) % channels;
  }
  bool leads(int letter) const {
    return channel_of(letter) >= 0 && letter >= first_channel() + channels;
  }
  int first_channel() const { return time == TimeLetter::first ? 1 : 0; }

  /// One step of a path gives a word the product of its letters' increments, times this weight. A
  /// straight step gives 1/n!; Itô's gives 0 beyond one letter; with lead-lag the leading letters
  /// go straight first, and then the others. That of ab is its share of the covariation.
  double weight_in_a_step(const std::vector<int>& word) const {
    double weight = 1;
    for (std::size_t k = 1, run = 1; k < word.size(); ++k) {
      if (integrals == Integrals::ito || (leads(word[k]) && !leads(word[k - 1]))) return 0;
      run = leads(word[k]) == leads(word[k - 1]) ? run + 1 : 1;
      weight /= double(run);
    }
    return weight;
  }

  int channels = 1;
  TimeLetter time = TimeLetter::none;
  Integrals integrals = Integrals::stratonovich;
};

}  // namespace sigfem
