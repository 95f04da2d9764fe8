#include "smaphase/analysis/fatigue/strain_envelope.hpp"

#include <bit>
#include <cmath>
#include <cstdint>
#include <numbers>
#include <unordered_map>
#include <utility>

#include "smaphase/petsc/collective.hpp"

namespace smaphase {
namespace {

constexpr double tolerated_share = 0.003;
/// A probe's tolerance is based on at least this share of the widest range of all probes.
constexpr double negligible_share = 0.05;
constexpr double rounding = 2e-8;
/// Directions with this share of a probe's widest range still count: the true maximum lies between them.
constexpr float rival_share = 0.8F;

/// A bit for each field.
using FieldSet = std::uint64_t;

/// For each component of a strain, its weight in n·ε·n for each direction n.
template <int Directions, int Components>
using Weights = std::array<std::array<float, Directions>, Components>;

/// Evenly spread in the plane, and z.
Weights<16, 4> plane_weights() {
  Weights<16, 4> weights{};
  for (int n = 0; n < 15; ++n) {
    const double x = std::cos(std::numbers::pi * n / 15);
    const double y = std::sin(std::numbers::pi * n / 15);
    for (int c = 0; const double weight : {x * x, y * y, 2 * x * y})
      weights[c++][n] = static_cast<float>(weight);
  }
  weights[3][15] = 1;
  return weights;
}

/// On a Fibonacci spiral over half the sphere, from the x axis.
Weights<32, 6> solid_weights() {
  Weights<32, 6> weights{};
  for (int n = 0; n < 32; ++n) {
    const double x = 1 - n / 32.0;
    const double angle = 2 * std::numbers::pi * std::numbers::phi * n;
    const double y = std::sqrt(1 - x * x) * std::cos(angle);
    const double z = std::sqrt(1 - x * x) * std::sin(angle);
    for (int c = 0; const double weight : {x * x, y * y, z * z, 2 * x * y, 2 * y * z, 2 * x * z})
      weights[c++][n] = static_cast<float>(weight);
  }
  return weights;
}

template <std::ptrdiff_t Components>
float strain_at(const StrainEnvelope::Probe& probe, const CellTensors& strains, int component) {
  const auto of = [&](int cell) { return strains.means.values[cell * Components + component]; };
  double strain = of(probe.cell);
  for (const int behind : probe.behind) strain += (of(probe.cell) - of(behind)) / 2;
  for (int axis = 0; axis * Components < strains.bending.components; ++axis)
    strain +=
        probe.within[axis] *
        strains.bending
            .values[std::ptrdiff_t{probe.cell} * strains.bending.components + axis * Components + component];
  return static_cast<float>(strain);
}

/// What this rank's probes ask for.
struct Needs {
  /// Of the extremes that one set of fields approximates well enough, the one with the widest range.
  struct Need {
    float range;  ///< of its probe
    int best;     ///< the field that comes nearest
  };
  std::unordered_map<FieldSet, Need> by_adequate_fields;
  /// For each field, the widest range of a probe that it bounds.
  std::vector<double> bounded_ranges;
};

template <int Directions, int Components>
Needs find_needs(const Weights<Directions, Components>& weights,
                 const std::vector<const CellTensors*>& strains,
                 const std::vector<StrainEnvelope::Probe>& probes, float least_tolerance, bool are_the_last,
                 std::vector<float>& extremes) {
  constexpr int sides = 2 * Directions;
  using Row = std::array<float, sides>;
  const int count = static_cast<int>(strains.size());
  extremes.resize(probes.size() * sides, -HUGE_VALF);
  Needs needs{.bounded_ranges = std::vector<double>(count)};
  std::vector<Row> values(count);
  // Neighbouring probes mostly ask for the same.
  std::array<std::pair<FieldSet, float>, sides> asked{};
  for (std::size_t probe = 0; probe < probes.size(); ++probe) {
    Row best;
    best.fill(-HUGE_VALF);
    for (int field = 0; field < count; ++field) {
      Row row{};
      for (int c = 0; c < Components; ++c) {
        const float strain = strain_at<Components>(probes[probe], *strains[field], c);
        for (int n = 0; n < Directions; ++n) row[n] += weights[c][n] * strain;
      }
      for (int n = 0; n < Directions; ++n) row[Directions + n] = -row[n];
      for (int side = 0; side < sides; ++side) best[side] = std::max(best[side], row[side]);
      values[field] = row;
    }
    // The latest, if several are equal.
    const auto best_field = [&](int side) {
      int field = count - 1;
      while (field > 0 && values[field][side] < best[side]) --field;
      return field;
    };
    int widest = 0;
    for (int n = 1; n < Directions; ++n)
      if (best[n] + best[Directions + n] > best[widest] + best[Directions + widest]) widest = n;
    const float range = best[widest] + best[Directions + widest];
    for (const int side : {widest, Directions + widest})
      needs.bounded_ranges[best_field(side)] =
          std::max<double>(needs.bounded_ranges[best_field(side)], range);

    const float tolerance = std::max(static_cast<float>(tolerated_share) * range, least_tolerance);
    Row enough;
    for (int side = 0; side < sides; ++side) {
      float& extreme = extremes[probe * sides + side];
      extreme = std::max(extreme, best[side]);
      const float own_range = best[side] + best[(side + Directions) % sides];
      enough[side] = are_the_last && own_range < rival_share * range
                         ? -HUGE_VALF
                         : std::min(extreme - tolerance, best[side]);
    }
    std::array<FieldSet, sides> adequate{};
    for (int field = 0; field < count; ++field)
      for (int side = 0; side < sides; ++side)
        adequate[side] |= values[field][side] >= enough[side] ? FieldSet{1} << field : 0;
    for (int side = 0; side < sides; ++side) {
      if (adequate[side] >> (count - 1) != 0 ||
          (adequate[side] == asked[side].first && range <= asked[side].second))
        continue;
      auto& need = needs.by_adequate_fields[adequate[side]];
      if (range > need.range) need = {range, best_field(side)};
      asked[side] = {adequate[side], need.range};
    }
  }
  return needs;
}

}  // namespace

StrainEnvelope::StrainEnvelope(const Field& solid, const IndexBox& all_cells, const ThinWalls& walls) {
  const auto is_own_solid = [&](const Index& at) { return solid.block.contains(at) && solid.at(at) > 0; };
  const auto is_void = [&](const Index& at) {
    return solid.block.contains(at) ? solid.at(at) == 0 : !all_cells.contains(at);
  };
  solid.for_each([&](const Index& at) {
    if (solid.at(at) == 0) return;
    const auto cell = static_cast<int>(solid.offset(at));
    const Probe centroid{cell, {cell, cell, cell}};
    Probe surface = centroid;
    for (int axis = 0; axis < 3; ++axis)
      for (const int way : {-1, 1}) {
        const Index ahead = shifted(at, axis, way);
        const Index behind = shifted(at, axis, -way);
        if (is_void(ahead) && is_own_solid(behind))
          surface.behind[axis] = static_cast<int>(solid.offset(behind));
      }
    probes_.push_back(centroid);
    if (surface.behind != centroid.behind) probes_.push_back(surface);
    walls.for_each_corner(at, [&](const Vector3& within) {
      std::ranges::copy(within, surface.within.begin());
      probes_.push_back(surface);
    });
  });
}

std::vector<bool> StrainEnvelope::choose(MPI_Comm comm, const std::vector<const CellTensors*>& strains,
                                         bool are_the_last) {
  const auto least_tolerance =
      static_cast<float>(std::max(tolerated_share * negligible_share * widest_range_, rounding));
  Needs needs =
      strains.front()->means.components == 4
          ? find_needs<16, 4>(plane_weights(), strains, probes_, least_tolerance, are_the_last, extremes_)
          : find_needs<32, 6>(solid_weights(), strains, probes_, least_tolerance, are_the_last, extremes_);
  // The latest field stays, and so does the exact pair of the worst probe.
  std::vector<double> urgencies = std::move(needs.bounded_ranges);
  petsc::reduce(comm, urgencies, MPI_MAX);
  widest_range_ = std::ranges::max(urgencies);
  FieldSet kept = FieldSet{1} << (strains.size() - 1);
  for (int end = 0; end < 2; ++end) {
    const auto most_urgent = std::ranges::max_element(urgencies);
    kept |= FieldSet{1} << (most_urgent - urgencies.begin());
    *most_urgent = -1;
  }
  // A greedy cover, which serves the probes in the order of their ranges.
  while (std::cmp_less(std::popcount(kept), most_kept)) {
    std::ranges::fill(urgencies, 0);
    for (const auto& [adequate, need] : needs.by_adequate_fields)
      if ((adequate & kept) == 0) urgencies[need.best] = std::max<double>(urgencies[need.best], need.range);
    petsc::reduce(comm, urgencies, MPI_MAX);
    const auto most_urgent = std::ranges::max_element(urgencies);
    if (*most_urgent == 0) break;
    kept |= FieldSet{1} << (most_urgent - urgencies.begin());
  }
  std::vector<bool> keeps(strains.size());
  for (std::size_t field = 0; field < keeps.size(); ++field) keeps[field] = (kept >> field & 1) != 0;
  return keeps;
}

}  // namespace smaphase
