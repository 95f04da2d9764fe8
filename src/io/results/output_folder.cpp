#include "smaphase/io/results/output_folder.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>
#include <nlohmann/json.hpp>

#include <array>
#include <cerrno>
#include <chrono>
#include <cstring>
#include <fstream>
#include <thread>

#include "smaphase/core/errors.hpp"
#include "smaphase/io/results/checkpoint.hpp"
#include "smaphase/petsc/collective.hpp"

namespace smaphase {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view lock_name = ".smaphase.lock";

/// The result files in order of removal: a half-cleared folder must neither claim success nor restart.
std::vector<fs::path> result_names() {
  std::vector<fs::path> names{summary_name, previous_checkpoint_name, checkpoint_name,
                              "checkpoint.damaged.h5", history_name};
  const auto add_series = [&](const fs::path& name) { names.insert(names.end(), {xdmf_beside(name), name}); };
  add_series(fields_name);
  names.emplace_back("fields.damaged.h5");
  add_series(modes_name);
  for (const auto name : spot_file_names) add_series(name);
  names.insert(names.end(), {regions_name, "calibration.csv"});
  return names;
}

/// Results of a calibration that are never removed, as the run that replaces it may be reading them.
constexpr std::array reusable_names{"material.opts", "calibration_load_1.csv"};

[[noreturn]] void refuse_in_use(const fs::path& folder) {
  throw InputError(fmt::format(
      "the folder {} is in use by another run; wait for it, or choose another -output_dir", folder.string()));
}

/// Whether the folder holds only the output of -setup_only, which a real run may overwrite unasked.
bool holds_only_a_setup(const fs::path& folder) {
  if (!fs::is_regular_file(folder / summary_name) || fs::exists(folder / checkpoint_name)) return false;
  auto summary = nlohmann::json::parse(std::ifstream(folder / summary_name), nullptr, false);
  return summary.is_object() && summary["reason"] == "setup_only";
}

void refuse_results(const fs::path& folder) {
  if (holds_only_a_setup(folder)) return;
  const auto refuse = [&](std::string_view name) {
    if (!fs::exists(folder / name)) return;
    throw InputError(
        fmt::format("-output_dir {} already holds results ({}); give -output_overwrite to replace them, "
                    "-restart to continue that run, or another -output_dir",
                    folder.string(), name));
  };
  for (const auto& name : result_names()) refuse(name.string());
  for (const auto* name : reusable_names) refuse(name);
}

bool is_locked(const fs::path& folder) {
  const int descriptor = open((folder / lock_name).c_str(), O_RDONLY | O_CLOEXEC);
  if (descriptor < 0) return false;
  const bool locked = flock(descriptor, LOCK_SH | LOCK_NB) != 0 && errno == EWOULDBLOCK;
  close(descriptor);
  return locked;
}

void refuse_if_taken(const fs::path& folder, EarlierResults earlier) {
  if (is_locked(folder)) refuse_in_use(folder);
  if (earlier == EarlierResults::refuse) refuse_results(folder);
}

bool is_still_named(const OpenFile& file, const fs::path& path) {
  struct stat held {};
  struct stat named {};
  return fstat(file.descriptor(), &held) == 0 && stat(path.c_str(), &named) == 0 &&
         held.st_ino == named.st_ino;
}

std::unique_ptr<OpenFile> lock_folder(const fs::path& folder, std::string& warning) {
  const auto path = folder / lock_name;
  // A run that ends between our open and our lock removes the file, so we may have to try again.
  for (int attempt = 0; attempt < 10; ++attempt) {
    auto lock = std::make_unique<OpenFile>(path, O_RDWR | O_CREAT);
    if (flock(lock->descriptor(), LOCK_EX | LOCK_NB) != 0) {
      if (errno == EWOULDBLOCK) break;
      warning = fmt::format("{} cannot be locked ({}), so nothing keeps a second run out of it",
                            folder.string(), std::strerror(errno));
      return lock;
    }
    if (is_still_named(*lock, path)) return lock;
  }
  refuse_in_use(folder);
}

}  // namespace

OutputFolder::OutputFolder(MPI_Comm comm, fs::path path, EarlierResults earlier) : path_(std::move(path)) {
  petsc::fail_together(comm, [&] {
    if (petsc::rank_of(comm) != 0) return;
    try {
      claim(earlier);
      if (petsc::size_of(comm) > 1 && !can_be_locked(file(lock_name)))
        warning_ += fmt::format("{}MPI-IO cannot lock files in {}, so one rank does all the writing",
                                warning_.empty() ? "" : "\n", path_.string());
    } catch (const std::system_error& error) {
      const auto message =
          fmt::format("cannot write to -output_dir {}: {}", path_.string(), error.code().message());
      if (error.code() == std::errc::no_space_on_device) throw CollectiveError(message);
      throw InputError(message);
    }
  });
}

OutputFolder::~OutputFolder() {
  if (lock_) unlink(file(lock_name).c_str());
}

void OutputFolder::claim(EarlierResults earlier) {
  refuse_if_taken(path_, earlier);
  fs::create_directories(path_);
  lock_ = lock_folder(path_, warning_);
  // Another run may have come and gone before the lock was ours.
  if (earlier == EarlierResults::refuse) refuse_results(path_);
  if (earlier == EarlierResults::replace || holds_only_a_setup(path_)) fs::remove(path_ / report_name);
  for (const auto& name : result_names()) {
    if (earlier != EarlierResults::keep) fs::remove(path_ / name);
    fs::remove(draft_of(path_ / name));
  }
}

void OutputFolder::require_free(MPI_Comm comm, const fs::path& path, EarlierResults earlier) {
  petsc::fail_together(comm, [&] {
    if (petsc::rank_of(comm) == 0) refuse_if_taken(path, earlier);
  });
}

void OutputFolder::await_release(MPI_Comm comm, const fs::path& path) {
  petsc::fail_together(comm, [&] {
    if (petsc::rank_of(comm) != 0) return;
    for (int waits = 0; is_locked(path); ++waits) {
      if (waits == 60) refuse_in_use(path);
      std::this_thread::sleep_for(std::chrono::milliseconds(50));
    }
  });
}

}  // namespace smaphase
