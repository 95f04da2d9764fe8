#include "smaphase/io/cad/dxf.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <map>
#include <set>

#include "smaphase/core/errors.hpp"
#include "smaphase/core/text.hpp"
#include "smaphase/io/cad/dxf_records.hpp"

namespace smaphase {
namespace {

using Records = std::span<const DxfRecord>;
using Names = std::set<std::string>;

/// In metres, by the value of $INSUNITS from 1.
constexpr std::array units{0.0254,  0.3048, 1609.344, 1e-3, 1e-2, 1.0, 1e3,  2.54e-8,
                           2.54e-5, 0.9144, 1e-10,    1e-9, 1e-6, 0.1, 10.0, 100.0};
constexpr int deepest_block = 16;
/// Limits the work, since nested blocks can expand a small file exponentially.
constexpr double most_groups_visited = 1e8;

/// Whether a word in the name of a layer or block says that it is not the part.
bool names_annotation(std::string_view name) {
  auto words = lower_case(name);
  std::ranges::replace_if(words, std::not_fn(is_letter), ' ');
  if (words.find("hole") != std::string::npos || words.find("cut") != std::string::npos) return false;
  return std::ranges::any_of(split(words, ' '), [](const std::string& word) {
    return is_among(word,
                    "dim dims dimension dimensions text texts note notes anno annotation annotations title "
                    "titleblock border center centre centerline centreline centerlines centrelines "
                    "construction hatch hatching hidden defpoints");
  });
}

std::string name_list(const Names& names) {
  constexpr std::size_t most = 20;
  std::vector<std::string> shown;
  for (const auto& name : names)
    if (shown.size() <= most) shown.push_back(shown.size() < most ? excerpt(name) : "...");
  return fmt::format("{}", fmt::join(shown, ", "));
}

/// Where a block's contents go, and what they inherit.
struct Placement {
  std::function<Point(const Point&)> place = [](const Point& point) { return point; };
  std::string_view layer = "0";
  bool is_on_chosen_layer = false;
  int depth = 0;
};

class Reader {
 public:
  Reader(const std::string& file, const std::vector<std::string>& layers) : file_(file) {
    for (const auto& layer : layers) chosen_[lower_case(layer)] = layer;
  }

  Drawing read(Records records) {
    Records entities;
    for (auto start = records.begin(); start != records.end(); ++start) {
      const auto up_to = [&](std::string_view end) {
        const auto first = start + 1;
        start = std::ranges::find(first, records.end(), end, &DxfRecord::kind);
        if (start == records.end()) first[-1].refuse(fmt::format("has no {}", end));
        return Records(first, start);
      };
      const DxfRecord& record = *start;
      if (record.kind() == "SECTION" && record.text(2) == "HEADER") read_unit(record);
      if (record.kind() == "SECTION" && record.text(2) == "ENTITIES") entities = up_to("ENDSEC");
      if (record.kind() == "BLOCK") blocks_[lower_case(record.text(2))] = {&record, up_to("ENDBLK")};
      if (record.kind() == "LAYER") layer_table_[lower_case(record.text(2))] = &record;
      if (record.kind() == "LTYPE") is_dashed_[lower_case(record.text(2))] = record.number_or(73, 0) > 0;
    }
    add_entities(entities, {});
    // A part may be drawn on a layer called Border, or in dashes.
    if (drawing_.curves.empty() && !drawing_.layers.empty()) {
      takes_doubtful_ = true;
      skipped_ = {};
      add_entities(entities, {});
      if (!drawing_.curves.empty() && chosen_.empty())
        drawing_.warnings.emplace_back("all its curves look like annotation, and are taken for the part");
    }
    report();
    return std::move(drawing_);
  }

 private:
  void read_unit(const DxfRecord& header) {
    const auto name = std::ranges::find(header.groups, "$INSUNITS", &DxfGroup::value);
    if (header.groups.end() - name < 2) return;
    const double code = header.number(name[1]);
    if (code < 0 || code > static_cast<double>(units.size()))
      throw InputError(fmt::format("{}:{}: $INSUNITS {} is no unit for a part", file_, name[1].line, code));
    if (code >= 1) drawing_.unit = units.at(static_cast<std::size_t>(code) - 1);
  }

  bool is_dashed(std::string_view line_type) const {
    const auto name = lower_case(line_type);
    if (const auto entry = is_dashed_.find(name); entry != is_dashed_.end() && entry->second) return true;
    return std::ranges::any_of(std::array{"center", "dash", "dot", "hidden", "phantom"},
                               [&](const char* start) { return name.starts_with(start); });
  }

  /// Whether a curve is meant as the part. If not, it is recorded as skipped.
  bool takes(const DxfRecord& curve, std::string_view layer, bool is_chosen) {
    if (!chosen_.empty() && !is_chosen) return false;
    const auto found = layer_table_.find(lower_case(layer));
    const DxfRecord* entry = found == layer_table_.end() || is_chosen ? nullptr : found->second;
    const bool is_off = entry != nullptr && (entry->has_flag(1) || entry->number_or(62, 0) < 0);
    if (is_off || (!is_chosen && !takes_doubtful_ && names_annotation(layer))) {
      skipped_.layers.emplace(layer);
      return false;
    }
    const bool follows_layer = !curve.has(6) || lower_case(curve.text(6)) == "bylayer";
    if (takes_doubtful_ || !is_dashed(follows_layer && entry != nullptr ? entry->text(6) : curve.text(6)))
      return true;
    ++skipped_.dashed;
    return false;
  }

  void add_curve(std::vector<Point> points, const Placement& placement, const DxfRecord& entity,
                 std::size_t layer) {
    points_ += points.size() - 1;
    if (points_ > max_outline_points)
      entity.refuse(fmt::format("takes the drawing over the limit of {} points", max_outline_points));
    for (Point& point : points) {
      point = placement.place(point);
      if (!(distance(point, {}) < 1e15)) entity.refuse("lies too far from the origin");
    }
    drawing_.curves.push_back({std::move(points), entity.line(), layer});
  }

  void add_block(const DxfRecord& insert, const Placement& outer, Placement inner) {
    const auto name = insert.text(2);
    if (chosen_.empty() && !takes_doubtful_ && names_annotation(name)) {
      skipped_.blocks.emplace(name);
      return;
    }
    const auto block = blocks_.find(lower_case(name));
    if (block == blocks_.end())
      insert.refuse(fmt::format("names a block '{}' that the file lacks", excerpt(name)));
    if (++inner.depth > deepest_block)
      insert.refuse(fmt::format("lies more than {} blocks deep", deepest_block));
    const auto& [head, contents] = block->second;
    if (head->has_flag(4)) skipped_.unknown.emplace("external reference");
    const Point base{head->number_or(10, 0), head->number_or(20, 0)};
    const Point scale{insert.number_or(41, 1), insert.number_or(42, 1)};
    const Point pitch{insert.number_or(44, 0), insert.number_or(45, 0)};
    const Point origin{insert.number_or(10, 0), insert.number_or(20, 0)};
    const Point along = direction_at(insert.number_or(50, 0));
    const double mirror = is_mirrored(insert) ? -1 : 1;
    const auto columns = std::max(std::lround(insert.number_or(70, 1)), 1L);
    const auto rows = std::max(std::lround(insert.number_or(71, 1)), 1L);
    spend(insert, 10.0 * rows * columns);
    for (long copy = 0; copy < rows * columns; ++copy) {
      const long row = copy / columns;
      inner.place = [&](const Point& point) {
        const double x = scale[0] * (point[0] - base[0]) + pitch[0] * (copy % columns);
        const double y = scale[1] * (point[1] - base[1]) + pitch[1] * row;
        return outer.place(
            {mirror * (origin[0] + along[0] * x - along[1] * y), origin[1] + along[1] * x + along[0] * y});
      };
      add_entities(contents, inner);
    }
  }

  void spend(const DxfRecord& entity, double groups) {
    visited_ += groups;
    if (visited_ > most_groups_visited) entity.refuse("is repeated too often by the drawing's blocks");
  }

  void add_entities(Records records, const Placement& placement) {
    for (std::size_t at = 0; at < records.size(); ++at) {
      const DxfRecord& entity = records[at];
      spend(entity, 10.0 + static_cast<double>(entity.groups.size()));
      const bool is_on_paper = entity.number_or(67, 0) != 0;
      if (is_on_paper || entity.number_or(60, 0) != 0 || is_among(entity.kind(), "VERTEX SEQEND")) continue;
      const auto layer = entity.text(8).empty() || entity.text(8) == "0" ? placement.layer : entity.text(8);
      const bool is_chosen = placement.is_on_chosen_layer || chosen_.contains(lower_case(layer));
      if (is_curve(entity) || entity.kind() == "INSERT") {
        const auto [number, is_new] = layer_numbers_.emplace(lower_case(layer), drawing_.layers.size());
        if (is_new) drawing_.layers.emplace_back(layer);
        if (entity.kind() == "INSERT") {
          // What a block has on other layers may be chosen even if the block's own layer is not.
          if (!chosen_.empty() || takes(entity, layer, false))
            add_block(
                entity, placement,
                {.layer = layer, .is_on_chosen_layer = is_chosen && layer != "0", .depth = placement.depth});
        } else if (takes(entity, layer, is_chosen)) {
          flatten_curve(records.subspan(at), [&, number = number->second](std::vector<Point> points) {
            add_curve(std::move(points), placement, entity, number);
          });
        }
      } else if (is_among(entity.kind(), "TEXT MTEXT ATTRIB ATTDEF")) {
        drawing_.texts.push_back(placement.place({entity.number_or(10, 0), entity.number_or(20, 0)}));
        skipped_.kinds.emplace("text");
      } else if (is_among(entity.kind(),
                          "DIMENSION ARC_DIMENSION LARGE_RADIAL_DIMENSION HATCH LEADER MLEADER MULTILEADER "
                          "POINT SOLID TOLERANCE VIEWPORT IMAGE WIPEOUT XLINE RAY ACAD_TABLE OLE2FRAME")) {
        skipped_.kinds.emplace(lower_case(entity.kind()));
      } else if (chosen_.empty() || is_chosen) {
        skipped_.unknown.emplace(entity.kind() == "POLYLINE" ? "POLYLINE mesh" : entity.kind());
      }
    }
  }

  void report() {
    const Names all(drawing_.layers.begin(), drawing_.layers.end());
    for (const auto& [key, layer] : chosen_)
      if (!layer_numbers_.contains(key))
        throw InputError(
            fmt::format("{}: it has no curves on a layer '{}' for -geometry_layer; its layers are {}", file_,
                        excerpt(layer), all.empty() ? "empty" : name_list(all)));
    std::vector<std::string> items;
    if (!skipped_.kinds.empty()) items.push_back(name_list(skipped_.kinds));
    if (skipped_.dashed > 0) items.push_back(counted(skipped_.dashed, "dashed curve"));
    if (!skipped_.layers.empty()) items.push_back("layer " + name_list(skipped_.layers));
    if (!skipped_.blocks.empty()) items.push_back("block " + name_list(skipped_.blocks));
    if (!items.empty()) drawing_.notes.push_back(fmt::format("skipped {}", fmt::join(items, "; ")));
    if (!skipped_.unknown.empty()) {
      items.push_back(name_list(skipped_.unknown));
      drawing_.warnings.push_back(
          fmt::format("cannot read {}; explode what belongs to the part into curves", items.back()));
    }
    if (drawing_.curves.empty())
      throw InputError(fmt::format("{}: it has no lines or curves in model space{}{}{}", file_,
                                   items.empty() ? "" : "; skipped ", fmt::join(items, "; "),
                                   layer_advice(drawing_)));
  }

  const std::string& file_;
  std::map<std::string, std::string> chosen_;  ///< by the name in lower case, like those that follow
  std::map<std::string, std::pair<const DxfRecord*, Records>> blocks_;
  std::map<std::string, const DxfRecord*> layer_table_;
  std::map<std::string, bool> is_dashed_;
  std::map<std::string, std::size_t> layer_numbers_;
  struct {
    Names kinds, layers, blocks, unknown;
    std::size_t dashed = 0;
  } skipped_;
  bool takes_doubtful_ = false;
  std::size_t points_ = 0;
  double visited_ = 0;
  Drawing drawing_;
};

}  // namespace

Drawing read_dxf(std::string_view text, const std::string& file, const std::vector<std::string>& layers) {
  const auto groups = dxf_groups(text, file);
  return Reader(file, layers).read(dxf_records(groups, file));
}

Extent extent_of(const DrawnCurve& curve) {
  Extent extent;
  for (const auto& [x, y] : curve.points) extent.include({x, y, 0});
  return extent;
}

Extent extent_of(const std::vector<DrawnCurve>& curves) {
  Extent extent;
  for (const DrawnCurve& curve : curves)
    for (const auto& [x, y] : curve.points) extent.include({x, y, 0});
  return extent;
}

std::string layers_in_use(const Drawing& drawing) {
  Names names;
  for (const DrawnCurve& curve : drawing.curves) names.insert(drawing.layers[curve.layer]);
  return (names.size() == 1 ? "layer " : "layers ") + name_list(names);
}

std::string layer_advice(const Drawing& drawing) {
  if (drawing.layers.size() < 2) return "";
  return "; -geometry_layer chooses among the layers " +
         name_list({drawing.layers.begin(), drawing.layers.end()});
}

}  // namespace smaphase
