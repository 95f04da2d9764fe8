#pragma once

#include <functional>

#include "smaphase/io/geometry/detail/dxf_records.hpp"

namespace smaphase::detail {

/// Takes the chords of one curve.
using CurveSink = std::function<void(std::vector<Point>)>;

bool is_curve(const DxfRecord& entity);
/// Whether its own x axis is the drawing's -x. Refuses an entity that is not parallel to the xy plane.
bool is_mirrored(const DxfRecord& entity);
/// Of the first record; those after it may be its vertices. A polyline gives a curve for each of its spans.
void flatten_curve(std::span<const DxfRecord> records, const CurveSink& sink);
std::vector<Point> flatten_spline(const DxfRecord& spline);

}  // namespace smaphase::detail
