#include "smaphase/io/results/checkpoint.hpp"

#include <fcntl.h>
#include <fmt/format.h>

#include <algorithm>
#include <optional>

#include "smaphase/core/errors.hpp"
#include "smaphase/core/text.hpp"
#include "smaphase/io/results/field_arrays.hpp"
#include "smaphase/io/results/output_folder.hpp"
#include "smaphase/petsc/collective.hpp"

namespace smaphase {
namespace {

namespace fs = std::filesystem;

ArchiveFormat checkpoint_format(int version = 3) { return {checkpoint_format_name, version}; }

/// Collective. The lowest format version that can hold the run, so that earlier programs can read the file.
ArchiveFormat format_for(MPI_Comm comm, const Box& box, const Fields& fields) {
  const bool is_part = needs_lines(box) || lists_any(comm, fields);
  const auto has_copies = [](const Field& field) { return field.listed && !field.listed->copies().empty(); };
  if (petsc::reduced(comm, std::ranges::any_of(fields, has_copies) ? 1 : 0) > 0) return checkpoint_format(3);
  return checkpoint_format(is_part ? 2 : 1);
}

const std::string totals_prefix = "totals/";
const std::string peaks_prefix = "peaks/";
const std::string inputs_prefix = "inputs/";
const std::string history_prefix = "history/";
const std::string times_prefix = "prescribed_times/";
const std::string values_prefix = "prescribed/";
std::string path_of(const RecordColumn& column) { return history_prefix + std::string(column.name); }

ArchiveHeader header_of(const Checkpoint& checkpoint) {
  ArchiveHeader header{
      .numbers = {{"time", {checkpoint.time}},
                  {"end_time", {checkpoint.end_time}},
                  {"step_size", {checkpoint.step_size}},
                  {"load", {checkpoint.load}}},
      .texts = {{"given_options", checkpoint.given_options}, {"options", checkpoint.resolved_options}}};
  const auto add_column = [&](const std::string& path, const auto& value_in) {
    if (checkpoint.history.empty()) return;
    auto& values = header.numbers[path];
    values.resize(checkpoint.history.size());
    std::ranges::transform(checkpoint.history, values.begin(), value_in);
  };
  for (const auto& column : record_columns())
    add_column(path_of(column), [&](const Record& record) { return record.*column.value; });
  for (std::size_t at = 0; at < checkpoint.region_columns.size(); ++at) {
    header.texts["region_columns"] += (at > 0 ? "," : "") + checkpoint.region_columns[at];
    add_column(history_prefix + checkpoint.region_columns[at],
               [&](const Record& record) { return region_value(record, at); });
  }
  for (const auto& [option, past] : checkpoint.prescribed) {
    header.numbers[times_prefix + option] = past.times();
    header.numbers[values_prefix + option] = past.values();
  }
  for (const auto& [name, total] : checkpoint.totals) header.numbers[totals_prefix + name] = {total};
  for (const auto& [name, peak] : checkpoint.peaks) header.numbers[peaks_prefix + name] = {peak};
  for (const auto& [option, contents] : checkpoint.input_files)
    header.texts[inputs_prefix + option] = contents;
  for (const auto& [option, range] : checkpoint.large_inputs)
    header.long_texts.emplace(inputs_prefix + option, range);
  return header;
}

template <class Contents>
std::map<std::string, Contents> inputs_among(const std::map<std::string, Contents>& texts) {
  std::map<std::string, Contents> inputs;
  for (const auto& [path, contents] : texts)
    if (path.starts_with(inputs_prefix)) inputs.emplace(path.substr(inputs_prefix.size()), contents);
  return inputs;
}

/// Collective. The first rank's entries whose paths start with `prefix`, by the rest of the path.
std::map<std::string, double> broadcast_scalars(MPI_Comm comm, const ArchiveHeader& header,
                                                const std::string& prefix) {
  std::vector<std::pair<std::string, double>> entries;
  for (const auto& [path, values] : header.numbers)
    if (path.starts_with(prefix)) entries.emplace_back(path.substr(prefix.size()), values.at(0));
  entries.resize(petsc::broadcast(comm, entries.size()));
  std::map<std::string, double> scalars;
  for (auto& [name, value] : entries) {
    value = petsc::broadcast(comm, value);
    scalars[petsc::broadcast(comm, name)] = value;
  }
  return scalars;
}

/// Collective. A history column that the file lacks, because it is newer, reads 0.
Checkpoint checkpoint_from(MPI_Comm comm, const ArchiveHeader& header) {
  const auto shared = [&]<class Value>(const std::map<std::string, Value>& entries, const std::string& path) {
    return petsc::broadcast(comm, entries.contains(path) ? entries.at(path) : Value());
  };
  Checkpoint checkpoint{.time = shared(header.numbers, "time").at(0),
                        .end_time = shared(header.numbers, "end_time").at(0),
                        .step_size = shared(header.numbers, "step_size").at(0),
                        .load = shared(header.numbers, "load").at(0),
                        .totals = broadcast_scalars(comm, header, totals_prefix),
                        .given_options = shared(header.texts, "given_options"),
                        .resolved_options = shared(header.texts, "options"),
                        .input_files = inputs_among(header.texts),
                        .peaks = broadcast_scalars(comm, header, peaks_prefix),
                        .large_inputs = inputs_among(header.long_texts)};
  for (const auto& column : record_columns()) {
    const auto values = shared(header.numbers, path_of(column));
    checkpoint.history.resize(std::max(checkpoint.history.size(), values.size()));
    for (std::size_t row = 0; row < values.size(); ++row) checkpoint.history[row].*column.value = values[row];
  }
  if (const auto names = shared(header.texts, "region_columns"); !names.empty())
    checkpoint.region_columns = split(names, ',');
  for (const auto& name : checkpoint.region_columns) {
    const auto values = shared(header.numbers, history_prefix + name);
    for (std::size_t row = 0; row < checkpoint.history.size(); ++row)
      checkpoint.history[row].regions.push_back(values.at(row));
  }
  for (const auto& entry : broadcast_scalars(comm, header, times_prefix))
    checkpoint.prescribed[entry.first] = {shared(header.numbers, times_prefix + entry.first),
                                          shared(header.numbers, values_prefix + entry.first)};
  return checkpoint;
}

void promote(const fs::path& folder, const fs::path& draft) {
  const auto latest = folder / checkpoint_name;
  const auto previous = folder / previous_checkpoint_name;
  if (fs::exists(latest)) {
    // A hard link, where the file system has them, leaves no moment without a latest checkpoint.
    std::error_code no_link;
    fs::create_hard_link(latest, draft_of(previous), no_link);
    fs::rename(no_link ? latest : draft_of(previous), previous);
    // Renaming does nothing if a kill left both names on one file.
    fs::remove(draft_of(previous));
  }
  fs::rename(draft, latest);
}

/// Collective. Says in `fault` what is wrong if there is no result.
std::optional<Archive> try_to_open(MPI_Comm comm, const fs::path& file, std::uint64_t longest_input,
                                   std::string& fault) {
  std::error_code ignored;
  if (petsc::reduced(comm, fs::exists(file, ignored) ? 1 : 0, MPI_MAX) == 0) {
    fault = fmt::format("{} is missing", file.string());
    return std::nullopt;
  }
  try {
    return Archive(comm, file, checkpoint_format(), longest_input);
  } catch (const InputError&) {
    throw;
  } catch (const CollectiveError& error) {
    fault = fmt::format("{} is damaged ({})", file.string(), error.what());
    return std::nullopt;
  }
}

}  // namespace

LargeInputs write_checkpoint(MPI_Comm comm, const fs::path& folder, const Checkpoint& checkpoint,
                             const Box& box, const Fields& fields, bool durable) {
  require_finite(comm, fields);
  const auto draft = draft_of(folder / checkpoint_name);
  try {
    write_archive(comm, draft, format_for(comm, box, fields),
                  petsc::rank_of(comm) == 0 ? header_of(checkpoint) : ArchiveHeader(), box, fields);
    if (durable) write_together(comm, draft, [&] { OpenFile(draft, O_WRONLY).sync(); });
    std::string fault;
    const auto written = try_to_open(comm, draft, longest_held_text, fault);
    if (!written) throw CollectiveError("cannot write a checkpoint, perhaps for lack of space: " + fault);
    write_on_first_rank(comm, folder / checkpoint_name, [&] {
      promote(folder, draft);
      if (durable) sync_folder(folder);
    });
    return inputs_among(written->header().long_texts);
  } catch (const CollectiveError&) {
    std::error_code ignored;
    fs::remove(draft, ignored);
    throw;
  }
}

Archive open_checkpoint(MPI_Comm comm, const fs::path& file, std::uint64_t longest_input) {
  std::string fault;
  auto archive = try_to_open(comm, file, longest_input, fault);
  if (!archive) throw InputError(fault);
  return std::move(*archive);
}

void SavedRun::extract_input(const std::string& option, const fs::path& target) const {
  fields.extract(inputs_prefix + option, target);
}

SavedRun read_checkpoint(MPI_Comm comm, const fs::path& folder, std::uint64_t longest_input) {
  std::vector<std::string> faults;
  for (const auto name : {checkpoint_name, previous_checkpoint_name}) {
    auto archive = try_to_open(comm, folder / name, longest_input, faults.emplace_back());
    if (!archive) continue;
    SavedRun saved{folder / name, checkpoint_from(comm, archive->header()), std::move(*archive)};
    if (name != checkpoint_name)
      saved.warning = fmt::format("{}; using the previous checkpoint, from t = {:.6g} s", faults[0],
                                  saved.checkpoint.time);
    return saved;
  }
  throw InputError(fmt::format("-restart {}: no checkpoint to continue from: {}, and {}", folder.string(),
                               faults[0], faults[1]));
}

void set_damaged_checkpoint_aside(const fs::path& folder) {
  if (fs::exists(folder / checkpoint_name))
    fs::rename(folder / checkpoint_name, folder / "checkpoint.damaged.h5");
}

}  // namespace smaphase
