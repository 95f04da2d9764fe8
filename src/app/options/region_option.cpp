#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <span>

#include "smaphase/app/options/condition_options.hpp"
#include "smaphase/core/errors.hpp"
#include "smaphase/core/text.hpp"
#include "smaphase/io/units.hpp"

namespace smaphase {
namespace {

using Form = Region::Form;
using Items = std::span<const std::string>;

constexpr std::string_view axis_names = "xyz";

std::vector<double> lengths_in(Items items) {
  std::vector<double> lengths;
  for (const auto& item : items) {
    try {
      lengths.push_back(parse_quantity(item, "m"));
    } catch (const InputError& error) {
      throw InputError(fmt::format("'{}': {}", excerpt(item), error.what()));
    }
  }
  return lengths;
}

/// The axes across a cylinder, in order.
std::array<int, 2> across(int axis) { return {axis == 0 ? 1 : 0, axis == 2 ? 1 : 2}; }

Region box_from(Items items, const Box& box) {
  if (items.size() != 6 && std::ssize(items) != 2L * box.region_dimension())
    throw InputError(box.region_dimension() == 3
                         ? "a box in 3D needs six numbers, box:x0,y0,z0,x1,y1,z1"
                         : "a box in plane stress needs four numbers, box:x0,y0,x1,y1");
  const auto corners = lengths_in(items);
  Region region{.form = Form::box, .low = box.origin, .high = box.origin + box.size};
  for (int axis = 0; axis < box.region_dimension(); ++axis)
    std::tie(region.low[axis], region.high[axis]) =
        std::minmax(corners[axis], corners[axis + corners.size() / 2]);
  return region;
}

Region cylinder_from(Items items, const Box& box) {
  const auto axis = items[0].size() == 1 ? axis_names.find(lower_case(items[0])) : std::string_view::npos;
  if (items.size() != 4 || axis == std::string_view::npos)
    throw InputError(
        "a cylinder needs its axis (x, y or z), its other two coordinates and its radius, as in "
        "cylinder:z,50mm,4mm,2mm");
  if (box.region_dimension() == 2 && axis != 2)
    throw InputError("in plane stress a cylinder must be along z");
  const auto lengths = lengths_in(items.subspan(1));
  Region region{.form = Form::cylinder, .axis = static_cast<int>(axis), .radius = lengths[2]};
  for (const int which : {0, 1}) region.centre[across(region.axis)[which]] = lengths[which];
  return region;
}

Region sphere_from(Items items, const Box& box) {
  if (items.size() != 4 && std::ssize(items) != box.region_dimension() + 1)
    throw InputError(box.region_dimension() == 3
                         ? "a sphere in 3D needs four numbers, sphere:x,y,z,radius"
                         : "a sphere in plane stress needs three numbers, sphere:x,y,radius");
  const auto lengths = lengths_in(items);
  Region region{.form = Form::sphere, .centre = {0, 0, box.centre()[2]}, .radius = lengths.back()};
  std::copy_n(lengths.begin(), box.region_dimension(), region.centre.begin());
  return region;
}

}  // namespace

Region parse_region(const std::string& name, const std::string& text, const Box& box) {
  const auto colon = text.find(':');
  const auto form = lower_case(trimmed(text.substr(0, colon)));
  if (colon == std::string::npos || !is_among(form, "box cylinder sphere"))
    throw InputError("expected box:x0,y0,z0,x1,y1,z1, cylinder:AXIS,a,b,radius or sphere:x,y,z,radius");
  const auto items = split(text.substr(colon + 1), ',');
  Region region = form == "box"      ? box_from(items, box)
                  : form == "sphere" ? sphere_from(items, box)
                                     : cylinder_from(items, box);
  if (region.form != Form::box && region.radius <= 0) throw InputError("the radius must be above 0");
  region.name = name;
  return region;
}

std::string region_text(const Region& region, int dimension) {
  const auto point = [&](const Vector3& at) {
    return fmt::format("{}", fmt::join(at.begin(), at.begin() + dimension, ","));
  };
  if (region.form == Form::face) return "face";
  if (region.form == Form::box) return fmt::format("box:{},{}", point(region.low), point(region.high));
  if (region.form == Form::sphere) return fmt::format("sphere:{},{}", point(region.centre), region.radius);
  const auto [first, second] = across(region.axis);
  return fmt::format("cylinder:{},{},{},{}", axis_names[region.axis], region.centre[first],
                     region.centre[second], region.radius);
}

}  // namespace smaphase
