#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "support/communicator.h"

namespace sigfem {

/// A file being written. Any failure, such as a full disk, throws with the file's name.
class OutputFile {
 public:
  /// `name` is what messages call it.
  OutputFile(const std::filesystem::path& path, std::string name);
  OutputFile(const OutputFile&) = delete;
  OutputFile& operator=(const OutputFile&) = delete;
  ~OutputFile();

  void write(std::string_view bytes);
  template <typename T>
  void write_binary(const std::vector<T>& items) {
    write({reinterpret_cast<const char*>(items.data()), items.size() * sizeof(T)});
  }
  /// Returns once the file is on the disk.
  void close();

 private:
  void send(std::string_view bytes);
  [[noreturn]] void fail() const;

  std::string name_, buffer_;
  int descriptor_;
};

/// The folder of a run's results. Files are written aside, and moved in only once all are whole.
///
/// A hidden list records what we wrote, with checksums. Only such files are ever replaced or
/// removed: any other file that is in the way is renamed. What a killed run has left aside is
/// cleared.
class ResultFolder {
 public:
  /// Makes the folder, and checks that it can be written and has room. Collective.
  ResultFolder(std::filesystem::path folder, const Communicator& world, double bytes_needed = 0);
  ResultFolder(const ResultFolder&) = delete;
  ResultFolder& operator=(const ResultFolder&) = delete;
  ~ResultFolder();

  const std::filesystem::path& path() const { return folder_; }

  /// Whether every rank sees it, which those of another machine may not.
  bool is_shared() const { return is_shared_; }

  /// Makes the place where files are written aside, and returns it. Collective.
  std::filesystem::path begin();
  /// A new file there, which the caller must close; and one that is written at once.
  std::unique_ptr<OutputFile> open(const std::string& name) const;
  void add(const std::string& name, const std::function<void(OutputFile&)>& content) const;
  /// Moves in the files that any rank has added since then. Collective. Returns warnings.
  std::vector<std::string> commit();

 private:
  void make_staging();
  void remove_staging();
  std::vector<std::string> move_in() const;

  std::filesystem::path folder_;
  std::string staging_;
  Communicator world_;
  int lock_ = -1;
  bool is_shared_ = false;
};

}  // namespace sigfem
