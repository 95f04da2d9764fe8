#pragma once

#include <deque>
#include <filesystem>
#include <map>
#include <span>
#include <string>
#include <vector>

#include "smaphase/discretization/field.hpp"
#include "smaphase/io/hdf5.hpp"
#include "smaphase/io/results/tiling.hpp"

// The structure of a field file, as one rank changes it while no other has it open.
//
// HDF5 does not survive a kill while it changes its own structure. So frames are written into slots that
// already exist, and count once their entry in /time is set. When the slots change, the new index is built
// beside the old one and put on the disk, and one small write to the root group then switches over.

namespace smaphase {

inline constexpr int fields_format_version = 1;
/// The version of a file whose grid is graded or offset from the origin.
inline constexpr int placed_fields_format_version = 2;

/// What all the frames of a file have in common.
struct FrameLayout {
  Box box;
  Fields pattern;                                      ///< the fields of a frame, without values
  std::string options;                                 ///< resolved, in the syntax of an options file
  std::map<std::string, std::string> attributes = {};  ///< of the root group
  std::shared_ptr<const Tilings> tilings = {};         ///< null for dense arrays

  std::uint64_t frame_bytes() const;
};

/// Where in the file the arrays of the empty slots begin, and /time.
struct SlotOffsets {
  std::uint64_t time = 0;
  std::deque<std::uint64_t> arrays;  ///< slot by slot, in the order of the pattern; none if they are tiled
};

/// A new file with `slots` empty slots and an unwritten /solid.
SlotOffsets create_frame_file(const std::filesystem::path& path, const FrameLayout& layout,
                              std::size_t slots);

/// Gives the file `slots` slots, of which the first keep their frames, at `times`, and the rest are empty.
SlotOffsets set_frame_slots(const std::filesystem::path& path, const FrameLayout& layout,
                            std::span<const double> times, std::size_t slots);

/// A tiled frame that is not yet in the index. Its tiles are allocated as they are written, saving a pass.
struct LooseFrame {
  hdf5::Id file;
  hdf5::Id group;
};

/// For a file whose `slots` slots all hold frames.
LooseFrame create_loose_frame(const std::filesystem::path& path, const FrameLayout& layout,
                              std::size_t slots);
/// Makes it the last of the frames at `times`, and closes the file.
void add_loose_frame(const std::filesystem::path& path, const FrameLayout& layout,
                     std::span<const double> times, LooseFrame frame);

/// The times of the complete frames. Throws if the file is not a field file that this version can read.
std::vector<double> frame_times(hid_t file);

}  // namespace smaphase
