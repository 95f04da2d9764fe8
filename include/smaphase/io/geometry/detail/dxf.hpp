#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "smaphase/core/detail/outline.hpp"
#include "smaphase/core/detail/surface_measures.hpp"

namespace smaphase::detail {

struct Curve {
  std::vector<Point> points;  ///< two or more
  int line;                   ///< in the file
  std::size_t layer;
};

/// What may belong to the part, in the file's unit.
struct Drawing {
  std::vector<Curve> curves;
  std::vector<Point> texts;         ///< where they stand
  std::vector<std::string> layers;  ///< all that have curves, used or not
  std::optional<double> unit;       ///< m
  std::vector<std::string> notes;
  std::vector<std::string> warnings;
};

/// The curves of model space, with blocks in their places: those on `layers`, or else on all that are shown
/// and not named as annotation. Throws InputError, also if there are none.
Drawing read_dxf(std::string_view text, const std::string& file, const std::vector<std::string>& layers);

Extent extent_of(const Curve& curve);
Extent extent_of(const std::vector<Curve>& curves);
/// "layer A" or "layers A, B": those of its curves.
std::string layers_in_use(const Drawing& drawing);
/// To end a message with: all layers and how to choose among them. Empty if there is only one.
std::string layer_advice(const Drawing& drawing);

}  // namespace smaphase::detail
