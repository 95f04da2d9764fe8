#pragma once

#include <map>
#include <optional>
#include <string>

#include "smaphase/io/hdf5.hpp"
#include "smaphase/io/results/tiling.hpp"

// The group /grid of a part's files: where its nodes are, and which tiles its arrays store.

namespace smaphase {

/// Whether the counts of cells and the size do not say where the nodes are. Such files have format version 2.
inline bool needs_lines(const Box& box) { return box.is_graded() || box.origin != Vector3{}; }

/// The group's arrays by path. A dense run in a plain box has none. `tilings` may be null.
std::map<std::string, std::vector<double>> grid_record(const Box& box, const Tilings* tilings);

/// On this rank alone. The root's grid_cells and grid_size.
void write_grid_attributes(hid_t file, const Box& box);
/// On this rank alone.
void write_grid_record(hid_t file, const Box& box, const Tilings* tilings);

/// On this rank alone. With lines along every axis. None if the file has no such group.
std::optional<Box> recorded_box(hid_t file);

/// On this rank alone. Null if the file's arrays are dense.
std::shared_ptr<const Tilings> recorded_tilings(hid_t file);

}  // namespace smaphase
