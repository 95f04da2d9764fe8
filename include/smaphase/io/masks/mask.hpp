#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <string>
#include <vector>

#include "smaphase/discretization/problem.hpp"

namespace smaphase {

/// The samples wanted along x, y and z, each in ascending order and perhaps with repeats.
using Picks = std::array<std::vector<int>, 3>;
/// Takes one picked sample: its position in the picks, and its value, which is NaN if it is transparent.
using SampleSink = std::function<void(const Index& pick, double value)>;

/// An image or an array in a file, with x varying fastest. Reading holds one row at a time.
struct MaskFile {
  Index size{1, 1, 1};
  int dimension = 2;
  bool is_image = false;     ///< its first row is the top one, and its values are brightnesses
  bool is_reversed = false;  ///< z (y in 2D) varies fastest in the file instead of x
  std::function<void(const Picks&, const SampleSink&)> read;
};

inline constexpr std::int64_t max_image_pixels = 400'000'000;

// Each reads a header, and throws InputError with the path. Nothing here is collective.
MaskFile open_png(const std::string& path);
MaskFile open_pnm(const std::string& path);
MaskFile open_npy(const std::string& path);
MaskFile open_hdf5_mask(const std::string& path);

/// The shape of a specimen, from a PNG, PGM, PBM, NumPy or HDF5 file, told apart by their contents.
class Mask {
 public:
  explicit Mask(const std::string& path);

  int dimension() const { return file_.dimension; }
  bool is_image() const { return file_.is_image; }
  /// Samples along x, y and z.
  Index size() const;
  /// Takes an array as indexed [x, y, z] instead of [z, y, x].
  void transpose() { file_.is_reversed = !file_.is_reversed; }

  /// Stretches the mask over `cells`, each of which takes the sample at its centre; a 2D mask fills every
  /// layer. Solid is from half the brightest pixel, or from 0.5 in an array; or below that if `inverted`.
  Shape shape(const Index& cells, bool inverted) const;
  /// How far each sample is on the solid side of that threshold, with x varying fastest and y upwards.
  std::vector<float> levels(bool inverted) const;

 private:
  MaskFile file_;
};

}  // namespace smaphase
