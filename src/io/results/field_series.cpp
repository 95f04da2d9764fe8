#include "smaphase/io/results/field_series.hpp"

#include <fcntl.h>
#include <fmt/format.h>

#include "smaphase/core/errors.hpp"
#include "smaphase/io/results/field_arrays.hpp"
#include "smaphase/io/results/output_folder.hpp"
#include "smaphase/io/results/tiling.hpp"
#include "smaphase/io/results/xdmf.hpp"
#include "smaphase/petsc/collective.hpp"

namespace smaphase {
namespace {

namespace fs = std::filesystem;

/// Viewers want three components in a vector, so plane ones get a zero.
void pad_vector(Field& field) {
  if (field.centering != Centering::node || field.components != 2) return;
  std::vector<double> padded(field.values.size() / 2 * 3);
  for (std::size_t i = 0; i < field.values.size(); ++i) padded[i / 2 * 3 + i % 2] = field.values[i];
  field.components = 3;
  field.values = std::move(padded);
}

Fields with_solid(Fields fields, const Field& solid) {
  fields.push_back(solid);
  return fields;
}

/// Throws unless every slot of the file has room for the frames of `layout`.
std::vector<double> times_if_continuable(const fs::path& path, const FrameLayout& layout) {
  const auto file = hdf5::open_to_read(path);
  auto times = frame_times(file);
  const auto slots = hdf5::extents_of(hdf5::open(file, "time")).at(0);
  for (std::size_t slot = 0; slot < slots; ++slot) {
    const auto frame = hdf5::open(file, "frames/" + frame_name(slot));
    for (const auto& field : layout.pattern)
      if (hdf5::extents_of(hdf5::open(frame, field.name)) != array_extents(layout.box, field))
        throw std::runtime_error("it is of another grid");
  }
  return times;
}

/// The names of those fields of the pattern that any slot of the file has. All of them if it has none.
std::vector<std::string> fields_in_use(const fs::path& path, const Fields& pattern) {
  const auto file = hdf5::open_to_read(path);
  frame_times(file);  // refuses other kinds of file
  const auto frames = hdf5::open(file, "frames");
  const auto slots = hdf5::members(frames);
  std::vector<std::string> all;
  std::vector<std::string> used;
  for (const Field& field : pattern) {
    all.push_back(field.name);
    if (std::ranges::any_of(slots,
                            [&](const auto& slot) { return hdf5::has(frames, slot + "/" + field.name); }))
      used.push_back(field.name);
  }
  return used.empty() ? all : used;
}

}  // namespace

FieldSeries::FieldSeries(MPI_Comm comm, fs::path path, const Box& box, Fields pattern, std::string options)
    : comm_(comm), path_(std::move(path)), layout_{box, std::move(pattern), std::move(options)} {
  for (auto& field : layout_.pattern) {
    field.values = std::vector<double>();
    pad_vector(field);
  }
}

std::size_t FieldSeries::slots_wanted() const {
  // Slots come in batches: few enough to waste little after a stop, and enough to make indexing them cheap.
  constexpr std::uint64_t batch_bytes = 8 << 20;
  const std::size_t batch =
      std::max<std::size_t>({1, batch_bytes / (layout_.frame_bytes() + 4096), size() / 64});
  return std::min(expected_, size() + batch);
}

void FieldSeries::open(const fs::path& path) {
  write_together(comm_, path_, [&] {
    if (!layout_.tilings)
      file_ = hdf5::open_to_write(comm_, path);
    else if (petsc::rank_of(comm_) == 0)
      file_ = hdf5::open_to_write(MPI_COMM_SELF, path);
    if (petsc::rank_of(comm_) == 0) raw_.emplace(path, O_WRONLY);
  });
}

void FieldSeries::create(const Field& solid, std::size_t expected) {
  times_.clear();
  expected_ = expected;
  layout_.tilings = tilings_around(comm_, layout_.box, with_solid(layout_.pattern, solid));
  slots_ = slots_wanted();
  const auto draft = draft_of(path_);
  try {
    write_on_first_rank(comm_, path_, [&] { offsets_ = create_frame_file(draft, layout_, slots_); });
    open(draft);
    write_together(comm_, path_, [&] { write_array("solid", solid); });
    if (layout_.tilings) {
      write_part_mesh(comm_, path_, file_, layout_.box, layout_.tilings->cells, solid);
      write_on_first_rank(comm_, path_, [&] { hdf5::check(H5Fflush(file_, H5F_SCOPE_LOCAL)); });
    }
    write_on_first_rank(comm_, path_, [&] {
      fs::remove(xdmf_beside(path_));
      fs::rename(draft, path_);
    });
  } catch (const CollectiveError&) {
    std::error_code ignored;
    fs::remove(draft, ignored);
    throw;
  }
}

std::string FieldSeries::resume(double time, const Field& solid, std::size_t expected) {
  const auto aside = fs::path(path_).replace_extension(".damaged.h5");
  const Fields all_fields = layout_.pattern;
  try {
    adopt_fields_of_file();
    petsc::fail_together(comm_, [&] {
      if (petsc::rank_of(comm_) == 0) times_ = times_if_continuable(path_, layout_);
    });
    adopt_tiles_of_file();
  } catch (const CollectiveError& error) {
    write_on_first_rank(comm_, aside, [&] { fs::rename(path_, aside); });
    layout_.pattern = all_fields;
    create(solid, expected);
    return fmt::format(
        "{} cannot be continued ({}); it is now {}, and a new file holds the frames from here on",
        path_.string(), error.what(), aside.filename().string());
  }
  times_.erase(std::upper_bound(times_.begin(), times_.end(), time), times_.end());
  times_ = petsc::broadcast(comm_, times_);
  expected_ = size() + expected;
  write_on_first_rank(comm_, xdmf_beside(path_), [&] { write_xdmf(); });
  change_slots(slots_wanted());
  open(path_);
  return {};
}

/// Keeps only the fields that the file has: all frames must match, even if an earlier version began it.
void FieldSeries::adopt_fields_of_file() {
  std::vector<std::string> names;
  petsc::fail_together(comm_, [&] {
    if (petsc::rank_of(comm_) == 0) names = fields_in_use(path_, layout_.pattern);
  });
  names = petsc::broadcast(comm_, names);
  std::erase_if(layout_.pattern,
                [&](const Field& field) { return std::ranges::count(names, field.name) == 0; });
}

/// Takes over the file's layout, tiled or dense, which may differ from the one that this run would choose.
void FieldSeries::adopt_tiles_of_file() {
  Tilings tilings;
  layout_.tilings = nullptr;
  petsc::fail_together(comm_, [&] {
    if (petsc::rank_of(comm_) != 0) return;
    const auto file = hdf5::open_to_read(path_);
    layout_.tilings = recorded_tilings(file);
    if (!layout_.tilings) return;
    tilings = *layout_.tilings;
    if (tilings.cells.all.end != layout_.box.cells) throw std::runtime_error("it is of another grid");
    for (auto& field : layout_.pattern)
      if (!field.listed && !times_.empty())
        field.fill = fill_of(hdf5::open(file, fmt::format("frames/{}/{}", frame_name(0), field.name)));
  });
  if (!petsc::broadcast(comm_, layout_.tilings != nullptr)) return;
  layout_.tilings = std::make_shared<const Tilings>(
      Tilings{broadcast(comm_, tilings.cells), broadcast(comm_, tilings.nodes)});
}

void FieldSeries::change_slots(std::size_t slots) {
  write_together(comm_, path_, [&] { file_.close(); });
  write_on_first_rank(comm_, path_, [&] { offsets_ = set_frame_slots(path_, layout_, times_, slots); });
  slots_ = slots;
}

void FieldSeries::write_array(const std::string& name, Field field) {
  if (layout_.tilings)
    write_tiles(comm_, file_, name, layout_.box, layout_.tilings->of(field), field);
  else
    write_named_block(comm_, file_, name, layout_.box, unlisted(std::move(field)));
}

void FieldSeries::write_next(Field field) {
  const std::string name = fmt::format("frames/{}/{}", frame_name(size()), field.name);
  // A lone rank holds a dense array just as the file does, and is several times faster without HDF5.
  if (petsc::size_of(comm_) == 1 && !layout_.tilings && !field.listed)
    raw_->write_at(offsets_.arrays.at(0), field.values.data(), field.values.size() * sizeof(double));
  else
    write_array(name, std::move(field));
  if (!offsets_.arrays.empty()) offsets_.arrays.pop_front();
}

void FieldSeries::write_in_next_slot(double time, Fields fields) {
  if (size() == slots_) {
    change_slots(slots_wanted());
    open(path_);
  }
  for (auto& field : fields) write_together(comm_, path_, [&] { write_next(std::move(field)); });
  // Every rank's values are written by now, so the frame may count.
  write_on_first_rank(comm_, path_,
                      [&] { raw_->write_at(offsets_.time + size() * sizeof time, &time, sizeof time); });
}

void FieldSeries::write_with_own_slot(double time, const Fields& fields) {
  LooseFrame frame;
  write_on_first_rank(comm_, path_, [&] {
    file_.close();
    frame = create_loose_frame(path_, layout_, slots_);
  });
  for (const auto& field : fields)
    write_together(comm_, path_, [&] {
      write_tiles(comm_, frame.group, field.name, layout_.box, layout_.tilings->of(field), field);
    });
  auto times = times_;
  times.push_back(time);
  write_on_first_rank(comm_, path_, [&] { add_loose_frame(path_, layout_, times, std::move(frame)); });
  ++slots_;
}

void FieldSeries::append(double time, Fields fields) {
  require_finite(comm_, fields);
  std::erase_if(fields, [&](const Field& field) {
    return std::ranges::count(layout_.pattern, field.name, &Field::name) == 0;
  });
  for (auto& field : fields) pad_vector(field);
  expected_ = std::max(expected_, size() + 1);
  if (layout_.tilings && size() == slots_ && slots_wanted() == slots_ + 1)
    write_with_own_slot(time, fields);
  else
    write_in_next_slot(time, std::move(fields));
  times_.push_back(time);
  publish_if_due();
}

void FieldSeries::write_xdmf() {
  const auto start = std::chrono::steady_clock::now();
  const auto path = xdmf_beside(path_);
  if (times_.empty())
    fs::remove(path);
  else
    replace_file(path, xdmf_text(path_.filename().string(), layout_.box, layout_.pattern, times_));
  published_ = size();
  const auto end = std::chrono::steady_clock::now();
  if (!times_.empty()) next_publication_ = end + std::chrono::seconds(1) + 50 * (end - start);
}

void FieldSeries::publish_if_due() {
  write_on_first_rank(comm_, xdmf_beside(path_), [&] {
    if (published_ != size() && std::chrono::steady_clock::now() >= next_publication_) write_xdmf();
  });
}

void FieldSeries::sync() {
  write_together(comm_, path_, [&] { OpenFile(path_, O_WRONLY).sync(); });
}

void FieldSeries::close() {
  write_together(comm_, path_, [&] { file_.close(); });
  write_on_first_rank(comm_, xdmf_beside(path_), [&] {
    if (published_ != size()) write_xdmf();
  });
  if (slots_ > size()) change_slots(size());
}

void remove_series(MPI_Comm comm, const fs::path& path) {
  write_on_first_rank(comm, path, [&] {
    fs::remove(xdmf_beside(path));
    fs::remove(path);
  });
}

}  // namespace smaphase
