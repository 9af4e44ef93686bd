#include "io/results/result_folder.h"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <fstream>
#include <map>

#include "support/errors.h"
#include "support/memory.h"

namespace sigfem {
namespace {

namespace fs = std::filesystem;

constexpr const char *list_name = ".sigfem-files", *staging_prefix = ".sigfem-staging-",
                     *lock_name = ".lock";
constexpr std::size_t buffer_bytes = std::size_t{1} << 20;

/// The size and checksum of a plain file, as one word; nothing for anything else.
std::string fingerprint(const fs::path& path) {
  if (!fs::is_regular_file(fs::symlink_status(path))) return "";
  std::ifstream file(path, std::ios::binary);
  std::string chunk(buffer_bytes, '\0');
  uLong checksum = 0;
  while (file.read(chunk.data(), buffer_bytes).gcount() > 0)
    checksum = crc32_z(checksum, reinterpret_cast<const Bytef*>(chunk.data()), file.gcount());
  return fmt::format("{}:{:08x}", fs::file_size(path), checksum);
}

/// The files of the list that are still as we left them, with their fingerprints.
std::map<std::string, std::string> our_files(const fs::path& folder) {
  std::map<std::string, std::string> ours;
  std::ifstream list(folder / list_name);
  for (std::string print, name; list >> print >> name;)
    if (name.find('/') == std::string::npos && fingerprint(folder / name) == print)
      ours[name] = print;
  return ours;
}

/// Takes the lock that a run holds on its staging folder for as long as it lives. Returns its
/// descriptor, or −1 with errno set.
int lock(const fs::path& staging) {
  const int descriptor =
      open((staging / lock_name).c_str(), O_RDWR | O_CREAT | O_CLOEXEC | O_NOFOLLOW, 0600);
  if (descriptor < 0) return -1;
  struct stat status {};
  const bool is_held = flock(descriptor, LOCK_EX | LOCK_NB) == 0;
  if (is_held && fstat(descriptor, &status) == 0 && status.st_nlink > 0) return descriptor;
  const int reason = is_held ? ENOENT : errno;
  close(descriptor);
  errno = reason;
  return -1;
}

void clear_staging_of_dead_runs(const fs::path& folder) {
  std::error_code ignored;
  for (const fs::directory_entry& entry : fs::directory_iterator(folder, ignored)) {
    if (entry.path().filename().string().rfind(staging_prefix, 0) != 0 || entry.is_symlink(ignored))
      continue;
    if (const int descriptor = lock(entry); descriptor >= 0) {
      fs::remove_all(entry, ignored);
      close(descriptor);
    }
  }
}

fs::path unused_name(const fs::path& path) {
  for (int copy = 1;; ++copy) {
    fs::path candidate = fmt::format("{}.kept-{}", path.string(), copy);
    if (!fs::exists(fs::symlink_status(candidate))) return candidate;
  }
}

}  // namespace

OutputFile::OutputFile(const fs::path& path, std::string name)
    : name_(std::move(name)),
      descriptor_(open(path.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666)) {
  if (descriptor_ < 0) fail();
}

OutputFile::~OutputFile() {
  if (descriptor_ >= 0) ::close(descriptor_);
}

void OutputFile::write(std::string_view bytes) {
  if (buffer_.size() + bytes.size() > buffer_bytes) {
    send(buffer_);
    buffer_.clear();
  }
  if (bytes.size() > buffer_bytes)
    send(bytes);
  else
    buffer_ += bytes;
}

void OutputFile::send(std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t written = ::write(descriptor_, bytes.data(), bytes.size());
    if (written < 0 && errno != EINTR) fail();
    bytes.remove_prefix(std::max<ssize_t>(written, 0));
  }
}

void OutputFile::close() {
  send(buffer_);
  if (fsync(descriptor_) != 0 || ::close(std::exchange(descriptor_, -1)) != 0) fail();
}

void OutputFile::fail() const {
  throw std::runtime_error(
      fmt::format("cannot write {}: {}; free some space, or choose another folder with --output",
                  name_, std::strerror(errno)));
}

ResultFolder::ResultFolder(fs::path folder, const Communicator& world, double bytes_needed)
    : folder_(std::move(folder)), world_(world) {
  world_.on_root([&] {
    std::error_code error;
    fs::create_directories(folder_, error);
    if (error)
      refuse("cannot make the folder {}: {}; choose another with --output", folder_.string(),
             error.message());
    clear_staging_of_dead_runs(folder_);
    const double available = double(fs::space(folder_, error).available);
    if (!error && available < bytes_needed)
      throw std::runtime_error(fmt::format(
          "no space for the results: they need about {}, and the disk of {} has {} left; "
          "free some, or choose another folder with --output",
          describe_bytes(bytes_needed), folder_.string(), describe_bytes(available)));
  });
  std::error_code unseen;
  is_shared_ = world_.min(fs::is_directory(begin(), unseen) ? 1 : 0) == 1;
  remove_staging();
}

ResultFolder::~ResultFolder() { remove_staging(); }

void ResultFolder::make_staging() {
  std::string name = folder_ / (std::string(staging_prefix) + "XXXXXX");
  if (mkdtemp(name.data()) == nullptr) {
    const std::string message =
        fmt::format("cannot write in the folder {}: {}; choose another with --output",
                    folder_.string(), std::strerror(errno));
    if (errno == ENOSPC || errno == EDQUOT) throw std::runtime_error(message);
    throw InputError(message);
  }
  staging_ = name;
  lock_ = lock(staging_);
}

void ResultFolder::remove_staging() {
  std::error_code ignored;
  if (lock_ >= 0) close(std::exchange(lock_, -1));  // NFS would keep an open file
  if (world_.is_root() && !staging_.empty()) fs::remove_all(staging_, ignored);
  staging_.clear();
}

std::unique_ptr<OutputFile> ResultFolder::open(const std::string& name) const {
  return std::make_unique<OutputFile>(fs::path(staging_) / name, folder_ / name);
}

void ResultFolder::add(const std::string& name,
                       const std::function<void(OutputFile&)>& content) const {
  const std::unique_ptr<OutputFile> file = open(name);
  content(*file);
  file->close();
}

fs::path ResultFolder::begin() {
  world_.on_root([&] {
    // Another run may take it for dead before it is locked. Where no locks work, none is cleared.
    do make_staging();
    while (lock_ < 0 && (errno == ENOENT || errno == EWOULDBLOCK));
  });
  world_.broadcast(staging_);
  return staging_;
}

std::vector<std::string> ResultFolder::commit() {
  std::vector<std::string> warnings;
  world_.on_root([&] { warnings = move_in(); });
  remove_staging();
  return warnings;
}

std::vector<std::string> ResultFolder::move_in() const {
  const fs::path staging = staging_;
  std::map<std::string, std::string> old = our_files(folder_), fresh;
  for (const fs::path& path : fs::directory_iterator(staging))
    if (path.filename() != lock_name) fresh[path.filename()] = fingerprint(path);
  // Both generations go on the list, so that it stays true if we are killed between two moves.
  add(list_name, [&](OutputFile& list) {
    for (const auto* files : {&old, &fresh})
      for (const auto& [name, print] : *files) list.write(fmt::format("{} {}\n", print, name));
  });
  fs::rename(staging / list_name, folder_ / list_name);

  // A new report is the sign that all the rest is new.
  std::vector<std::string> names, warnings;
  names.reserve(fresh.size());
  for (const auto& entry : fresh) names.push_back(entry.first);
  std::stable_partition(names.begin(), names.end(),
                        [](const std::string& name) { return name != "report.json"; });
  for (const std::string& name : names) {
    const fs::path target = folder_ / name;
    if (old.erase(name) == 0 && fs::exists(fs::symlink_status(target))) {
      const fs::path kept = unused_name(target);
      fs::rename(target, kept);
      warnings.push_back(
          fmt::format("{} was not written by sigfem, or has been edited, and is kept as {}",
                      target.string(), kept.filename().string()));
    }
    fs::rename(staging / name, target);
  }
  for (const auto& outdated : old) fs::remove(folder_ / outdated.first);
  return warnings;
}

}  // namespace sigfem
