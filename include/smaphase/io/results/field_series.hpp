#pragma once

#include <chrono>
#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "smaphase/io/files.hpp"
#include "smaphase/io/results/frame_slots.hpp"

namespace smaphase {

/// An HDF5 file of frames and the XDMF file beside it. Both can be read at any moment, and a kill costs
/// at most the frame being written. Everything here is collective, and fails on all ranks together.
class FieldSeries {
 public:
  /// Writes nothing yet. Frames will have the fields of `pattern`; `options` are the resolved ones.
  FieldSeries(MPI_Comm comm, std::filesystem::path path, const Box& box, Fields pattern, std::string options);

  /// Texts for the root group of a file that is yet to be created.
  void set_attributes(std::map<std::string, std::string> texts) { layout_.attributes = std::move(texts); }
  /// Starts a new file, in which about `expected` frames will follow.
  void create(const Field& solid, std::size_t expected);
  /// Continues the existing file after its last frame up to `time`. A file that cannot be read is set aside
  /// as NAME.damaged.h5 for a new one, and the result is then a warning. Fields that the file never had are
  /// left out of its further frames.
  std::string resume(double time, const Field& solid, std::size_t expected);

  /// `fields` are those of the pattern, in its order. `time` must not be negative.
  void append(double time, Fields fields);
  /// Brings the XDMF file up to date, unless that was done a moment ago.
  void publish_if_due();
  /// Returns once the frames so far are on the disk.
  void sync();
  /// Drops the slots that were not used, and completes the XDMF file.
  void close();

  std::size_t size() const { return times_.size(); }

 private:
  std::size_t slots_wanted() const;
  void change_slots(std::size_t slots);
  void open(const std::filesystem::path& path);
  void write_array(const std::string& name, Field field);
  void write_next(Field field);
  void write_in_next_slot(double time, Fields fields);
  void write_with_own_slot(double time, const Fields& fields);
  void adopt_fields_of_file();
  void adopt_tiles_of_file();
  void write_xdmf();

  MPI_Comm comm_;
  std::filesystem::path path_;
  FrameLayout layout_;
  hdf5::Id file_;
  std::vector<double> times_;
  std::size_t slots_ = 0;
  std::size_t expected_ = 0;  ///< frames in all
  // On the first rank:
  std::optional<OpenFile> raw_;
  SlotOffsets offsets_;
  std::size_t published_ = 0;
  std::chrono::steady_clock::time_point next_publication_;
};

/// Collective. Removes a field file and its XDMF file, if they exist.
void remove_series(MPI_Comm comm, const std::filesystem::path& path);

}  // namespace smaphase
