#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "smaphase/geometry/outline.hpp"
#include "smaphase/geometry/surface.hpp"
#include "smaphase/io/cad/gaps.hpp"
#include "smaphase/io/cad/part_file.hpp"

// Reads a DXF drawing, removes its frame and title block, and joins its curves into closed outlines.

namespace smaphase {

struct DrawnCurve {
  std::vector<Point> points;  ///< two or more
  int line;                   ///< in the file
  std::size_t layer;
};

/// What may belong to the part, in the file's unit.
struct Drawing {
  std::vector<DrawnCurve> curves;
  std::vector<Point> texts;         ///< where they stand
  std::vector<std::string> layers;  ///< all that have curves, used or not
  std::optional<double> unit;       ///< m
  std::vector<std::string> notes;
  std::vector<std::string> warnings;
};

/// The curves of model space, with blocks in their places: those on `layers`, or else on all that are shown
/// and not named as annotation. Throws InputError, also if there are none.
Drawing read_dxf(std::string_view text, const std::string& file, const std::vector<std::string>& layers);

Extent extent_of(const DrawnCurve& curve);
Extent extent_of(const std::vector<DrawnCurve>& curves);
/// "layer A" or "layers A, B": those of its curves.
std::string layers_in_use(const Drawing& drawing);
/// To end a message with: all layers and how to choose among them. Empty if there is only one.
std::string layer_advice(const Drawing& drawing);

/// Takes out frames and title blocks, each with a warning, since that is a guess. `unit` is in metres.
void drop_frames_and_tables(Drawing& drawing, double unit, std::vector<std::string>& warnings);

/// A warning if the remaining curves may still include a frame or something else that is not the part.
std::optional<std::string> doubt_about_part(const Drawing& drawing, std::size_t bodies);

/// Joins the curves, whatever their order and direction. Repeated ones and lone straight lines are taken out
/// of the drawing, with a remark in `part`. Throws InputError with the position of a gap, branch or crossing.
std::vector<Outline> closed_outlines(Drawing& drawing, const Gaps& gaps, Part& part);

/// The last step of closed_outlines(). `curves` gives the curve of the chord that leaves each point.
void refuse_crossings(const std::vector<Outline>& outlines,
                      const std::vector<std::vector<std::size_t>>& curves, const Drawing& drawing,
                      const Gaps& gaps);

}  // namespace smaphase
