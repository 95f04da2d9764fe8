#include "smaphase/io/results/grid_record.hpp"

#include <algorithm>
#include <stdexcept>

namespace smaphase {
namespace {

const std::string group_name = "grid";

std::string path_of(const std::string& name) { return group_name + "/" + name; }
std::string path_of(int axis) { return path_of(std::string(1, "xyz"[axis])); }

std::vector<double> read(hid_t file, const std::string& path) {
  return hdf5::read_numbers(hdf5::open(file, path));
}

void require_sound(bool is_sound) {
  if (!is_sound) throw std::runtime_error("its /grid is damaged");
}

Tiling read_tiling(hid_t file, const std::string& kind, const IndexBox& all) {
  const auto shape = read(file, path_of(kind + "_tile_shape"));
  Tiling tiling{all};
  require_sound(shape.size() == 2 || shape.size() == 3);
  for (std::size_t axis = 0; axis < shape.size(); ++axis) {
    const double edge = shape[shape.size() - 1 - axis];
    require_sound(edge >= 1 && edge <= all.end[axis]);
    tiling.shape[axis] = static_cast<int>(edge);
  }
  for (double last = -1; const double first : read(file, path_of(kind + "_tiles"))) {
    require_sound(first > last && first >= 0 && first < static_cast<double>(all.size()));
    tiling.firsts.push_back(static_cast<std::ptrdiff_t>(first));
    last = first;
  }
  return tiling;
}

}  // namespace

std::map<std::string, std::vector<double>> grid_record(const Box& box, const Tilings* tilings) {
  std::map<std::string, std::vector<double>> arrays;
  if (tilings == nullptr && !needs_lines(box)) return arrays;
  arrays[path_of("dimension")] = {static_cast<double>(box.dimension)};
  for (int axis = 0; axis < 3; ++axis)
    for (int index = 0; index <= box.cells[axis]; ++index)
      arrays[path_of(axis)].push_back(box.line(axis, index));
  const auto add = [&](const std::string& kind, const Tiling& tiling) {
    arrays[path_of(kind + "_tile_shape")].assign(tiling.shape.rend() - box.dimension, tiling.shape.rend());
    arrays[path_of(kind + "_tiles")].assign(tiling.firsts.begin(), tiling.firsts.end());
  };
  if (tilings != nullptr) {
    add("cell", tilings->cells);
    add("node", tilings->nodes);
  }
  return arrays;
}

void write_grid_attributes(hid_t file, const Box& box) {
  hdf5::set_attribute(file, "grid_cells", std::span(box.cells.data(), box.dimension));
  hdf5::set_attribute(file, "grid_size", box.size);
}

void write_grid_record(hid_t file, const Box& box, const Tilings* tilings) {
  const auto arrays = grid_record(box, tilings);
  if (!arrays.empty()) hdf5::create_group(file, group_name);
  for (const auto& [path, values] : arrays)
    hdf5::write_numbers(hdf5::create_array(file, path, {values.size()}), values);
}

std::optional<Box> recorded_box(hid_t file) {
  if (!hdf5::has(file, group_name)) return std::nullopt;
  Box box;
  box.dimension = read(file, path_of("dimension")) == std::vector{3.0} ? 3 : 2;
  for (int axis = 0; axis < 3; ++axis) {
    auto lines = read(file, path_of(axis));
    require_sound(lines.size() > 1 && std::ranges::adjacent_find(lines, [](double low, double high) {
                                        return !(low < high);
                                      }) == lines.end());
    box.origin[axis] = lines.front();
    for (double& line : lines) line -= box.origin[axis];
    box.size[axis] = lines.back();
    box.cells[axis] = static_cast<int>(lines.size()) - 1;
    box.lines[axis] = std::move(lines);
  }
  return box;
}

std::shared_ptr<const Tilings> recorded_tilings(hid_t file) {
  const auto box = recorded_box(file);
  if (!box || !hdf5::has(file, path_of("cell_tiles"))) return nullptr;
  return std::make_shared<const Tilings>(
      Tilings{read_tiling(file, "cell", box->all_cells()), read_tiling(file, "node", box->all_nodes())});
}

}  // namespace smaphase
