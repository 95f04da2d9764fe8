#include "smaphase/io/masks/mask.hpp"

#include <algorithm>
#include <cmath>
#include <fstream>
#include <numeric>

#include "smaphase/core/errors.hpp"
#include "smaphase/io/text_file.hpp"

namespace smaphase {
namespace {

MaskFile open_any(const std::string& path) {
  if (const auto reason = why_unreadable(path)) throw InputError(path + ": " + *reason);
  std::string start(8, '\0');
  std::ifstream(path, std::ios::binary).read(start.data(), std::ssize(start));
  if (start.starts_with("\x89PNG")) return open_png(path);
  if (start.starts_with("\x93NUMPY")) return open_npy(path);
  if (start.starts_with("\xef\xbb\xbf")) start.erase(0, 3);
  if (start[0] == 'P' && start[1] >= '1' && start[1] <= '6') return open_pnm(path);
  return open_hdf5_mask(path);  // its signature need not be at the start
}

/// Swaps between the axes of the box and those of the file.
Index swapped_if_reversed(const MaskFile& file, Index index) {
  if (file.is_reversed) std::swap(index[0], index[file.dimension - 1]);
  return index;
}

Picks all_samples(const MaskFile& file) {
  Picks all;
  for (int axis = 0; axis < 3; ++axis) {
    all[axis].resize(file.size[axis]);
    std::iota(all[axis].begin(), all[axis].end(), 0);
  }
  return all;
}

double brightest(const MaskFile& image) {
  double most = 1;
  image.read(all_samples(image),
             [&](const Index& /*pick*/, double value) { most = value > most ? value : most; });
  return most;
}

}  // namespace

Mask::Mask(const std::string& path) : file_(open_any(path)) {}

Index Mask::size() const { return swapped_if_reversed(file_, file_.size); }

std::vector<float> Mask::levels(bool inverted) const {
  const IndexBox samples{{}, size()};
  if (static_cast<double>(samples.stride(2)) * samples.extent(2) > 1e8)
    throw InputError("it has more than the limit of 100 million samples for -geometry_cut");
  const double white = file_.is_image ? brightest(file_) : 1;
  std::vector<float> all(samples.size());
  file_.read(all_samples(file_), [&](const Index& pick, double value) {
    Index at = swapped_if_reversed(file_, pick);
    if (file_.is_image) at[1] = samples.end[1] - 1 - at[1];
    const double above = std::clamp(value / white, 0.0, 1.0) - 0.5;
    all[samples.offset(at)] = static_cast<float>(std::isnan(value) ? -0.5 : inverted ? -above : above);
  });
  return all;
}

Shape Mask::shape(const Index& cells, bool inverted) const {
  const double threshold = file_.is_image ? brightest(file_) / 2 : 0.5;
  return [file = file_, samples = size(), cells, inverted, threshold](const IndexBox& block) {
    std::vector<std::uint8_t> solid(block.size());
    if (solid.empty()) return solid;
    Picks picks;
    const Index file_axis = swapped_if_reversed(file, {0, 1, 2});
    for (int axis = 0; axis < 3; ++axis)
      for (std::int64_t cell = block.begin[axis]; cell < block.end[axis]; ++cell)
        picks[file_axis[axis]].push_back(static_cast<int>((2 * cell + 1) * samples[axis] / cells[axis] / 2));
    if (file.dimension == 2) picks[2] = {0};
    if (file.is_image) {
      for (int& row : picks[1]) row = samples[1] - 1 - row;
      std::reverse(picks[1].begin(), picks[1].end());
    }
    const IndexBox local{{}, {block.extent(0), block.extent(1), block.extent(2)}};
    file.read(picks, [&](const Index& pick, double value) {
      Index at = swapped_if_reversed(file, pick);
      if (file.is_image) at[1] = local.end[1] - 1 - at[1];
      solid[local.offset(at)] = (inverted ? value < threshold : value >= threshold) ? 1 : 0;
    });
    for (int layer = 1; file.dimension == 2 && layer < local.end[2]; ++layer)
      std::copy_n(solid.begin(), local.stride(2), solid.begin() + layer * local.stride(2));
    return solid;
  };
}

}  // namespace smaphase
