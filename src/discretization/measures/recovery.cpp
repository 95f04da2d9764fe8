#include "smaphase/discretization/measures/recovery.hpp"

#include <numeric>

#include "smaphase/petsc/handle.hpp"

namespace smaphase {
namespace {

/// A patch reaches this many cells from its middle, which may itself be one cell away.
constexpr int patch_radius = 2;
constexpr int reach = patch_radius + 1;

/// Collective. Fills in the other ranks' part of `held`, which has `width` numbers for each of the `near`
/// cells. A Halo is only one cell deep, and a patch may reach past the next rank.
void exchange(const Lattice& lattice, const IndexSet& near, std::ptrdiff_t width, std::vector<double>& held) {
  constexpr int tag = 7002;
  const IndexBox ours = lattice.owned_cells();
  std::vector<std::vector<double>> outgoing;
  std::vector<MPI_Request> requests;
  const auto for_each_other_rank = [&](const auto& visit) {
    lattice.all_parts().for_each([&](const Index& part) {
      const IndexBox theirs = lattice.nodes_of(part).intersection(lattice.box().all_cells());
      if (part != lattice.part() && theirs.size() > 0 && ours.size() > 0)
        visit(static_cast<int>(lattice.all_parts().offset(part)), theirs);
    });
  };
  for_each_other_rank([&](int rank, const IndexBox& theirs) {
    std::vector<double> values;
    near.for_each_run(ours.intersection(theirs.widened(reach)), [&](const Index&, int length, auto first) {
      values.insert(values.end(), held.begin() + first * width, held.begin() + (first + length) * width);
    });
    if (values.empty()) return;
    const auto& sent = outgoing.emplace_back(std::move(values));
    MPI_Request& request = requests.emplace_back();
    const int count = static_cast<int>(sent.size());
    petsc::check(MPI_Isend(sent.data(), count, MPI_DOUBLE, rank, tag, lattice.comm(), &request));
  });
  for_each_other_rank([&](int rank, const IndexBox& theirs) {
    std::vector<double> values(near.intersection(theirs).size() * width);
    if (values.empty()) return;
    const int count = static_cast<int>(values.size());
    petsc::check(MPI_Recv(values.data(), count, MPI_DOUBLE, rank, tag, lattice.comm(), MPI_STATUS_IGNORE));
    const double* next = values.data();
    near.for_each_run(theirs, [&](const Index&, int length, auto first) {
      std::copy_n(next, length * width, &held[first * width]);
      next += length * width;
    });
  });
  petsc::check(MPI_Waitall(static_cast<int>(requests.size()), requests.data(), MPI_STATUSES_IGNORE));
}

std::shared_ptr<const SolidCells> solid_near(const Geometry& geometry) {
  const Lattice& lattice = geometry.lattice;
  if (auto solid = lattice.solid_cells()) return solid;
  const IndexBox block = lattice.owned_cells().widened(reach).intersection(lattice.box().all_cells());
  IndexSet all(block);
  block.for_each([&](const Index& cell) { all.append(cell); });
  std::vector<double> shares(all.size());
  lattice.owned_cells().for_each(
      [&](const Index& cell) { shares[block.offset(cell)] = geometry.solid[0][lattice.offset(cell)]; });
  exchange(lattice, all, 1, shares);
  IndexSet cells(block);
  block.for_each([&](const Index& cell) {
    if (shares[block.offset(cell)] > 0) cells.append(cell);
  });
  return std::make_shared<const SolidCells>(SolidCells{lattice.box(), std::move(cells)});
}

/// Polynomials that are orthonormal over weighted cells, tabulated at those cells and then at other points.
class Basis {
 public:
  /// `weights` add up to 1, and are for the first `places`.
  Basis(std::span<const Vector3> places, std::span<const double> weights, int dimension) : weights_(weights) {
    const auto add = [&](const auto& monomial) {
      std::vector<double> term(places.size());
      std::ranges::transform(places, term.begin(), monomial);
      add_if_determined(std::move(term));
    };
    add([](const Vector3& /*place*/) { return 1.0; });
    for (int axis = 0; axis < dimension; ++axis) add([&](const Vector3& place) { return place[axis]; });
    for (int axis = 0; axis < dimension; ++axis)
      for (int other = 0; other <= axis; ++other)
        add([&](const Vector3& place) { return place[axis] * place[other]; });
  }

  const std::vector<std::vector<double>>& terms() const { return terms_; }

 private:
  double product(const std::vector<double>& one, const std::vector<double>& other) const {
    double sum = 0;
    for (std::size_t at = 0; at < weights_.size(); ++at) sum += weights_[at] * one[at] * other[at];
    return sum;
  }

  /// Orthonormalises a term and adds it, unless it would magnify errors, as across a thin wall or slivers.
  void add_if_determined(std::vector<double> term) {
    constexpr double most_magnification = 10;
    for (const auto& earlier : terms_) {
      const double share = product(term, earlier);
      for (std::size_t at = 0; at < term.size(); ++at) term[at] -= share * earlier[at];
    }
    const double norm = std::sqrt(product(term, term));
    if (norm < 1e-6) return;
    for (double& value : term) value /= norm;
    if (std::ranges::all_of(std::span(term).subspan(weights_.size()),
                            [&](double value) { return std::abs(value) < most_magnification; }))
      terms_.push_back(std::move(term));
  }

  std::span<const double> weights_;
  std::vector<std::vector<double>> terms_;
};

}  // namespace

Recovery::Recovery(const Geometry& geometry, const ThinWalls& walls)
    : lattice_(geometry.lattice),
      walls_(walls),
      solid_(solid_near(geometry)),
      near_(solid_->cells.intersection(lattice_.owned_cells().widened(reach))),
      joins_(near_.size()),
      surface_points_(surface_points(*solid_, lattice_.owned_cells())) {
  std::size_t at = 0;
  near_.for_each([&](const Index& cell) {
    for (int axis = 0; axis < lattice_.dimension(); ++axis) {
      const auto next = near_.offset(solid_->neighbour(cell, 2 * axis + 1));
      if (next < 0 || (solid_->surface && solid_->opening(cell, axis) == 0)) continue;
      joins_[at] |= 2 << 2 * axis;
      joins_[next] |= 1 << 2 * axis;
    }
    ++at;
  });
}

void Recovery::take(const std::vector<const CellTensors*>& fields) {
  fields_ = fields;
  count_ = static_cast<int>(fields.size());
  components_ = 0;
  for (const CellTensors* field : fields) components_ = std::max(components_, field->means.components);
  values_.assign(near_.size() * count_ * components_, 0);
  for_each_cell([&](const Index& cell) {
    double* to = &values_[near_.offset(cell) * count_ * components_];
    for (const CellTensors* field : fields) {
      std::copy_n(field->at(field->means.offset(cell), {}).begin(), components_, to);
      to += components_;
    }
  });
  exchange(lattice_, near_, std::ptrdiff_t{count_} * components_, values_);
}

bool Recovery::is_joined(const Index& cell, int axis, int side) const {
  return (joins_[near_.offset(cell)] >> (2 * axis + (side > 0 ? 1 : 0)) & 1) != 0;
}

/// The patch's centre. A sliver's is moved into the solid, to make its patch as thick as a full cell's.
Index Recovery::middle_of_patch(const Index& cell) const {
  constexpr double lopsided = 0.4;
  Index middle = cell;
  for (int axis = 0; axis < lattice_.dimension(); ++axis) {
    const double offset = solid_->shape_of(cell).means[1 << axis];
    const int side = offset > 0 ? 1 : -1;
    if (std::abs(offset) > lopsided && is_joined(middle, axis, side))
      middle = solid_->neighbour(middle, 2 * axis + (side + 1) / 2);
  }
  return middle;
}

/// The cells that are reached through solid without turning back, and so never those beyond a gap.
std::vector<Index> Recovery::patch_around(const Index& middle) const {
  constexpr std::size_t span = 2 * patch_radius + 1;
  const IndexBox window = IndexBox::of(middle).widened(patch_radius);
  std::array<bool, span * span * span> is_reached{};
  std::vector<Index> patch{middle};
  patch.reserve(is_reached.size());
  for (std::size_t done = 0; done < patch.size(); ++done) {
    const Index cell = patch[done];
    const int joins = joins_[near_.offset(cell)];
    for (int face = 0; face < 2 * lattice_.dimension(); ++face) {
      const int axis = face / 2;
      const int side = face % 2 * 2 - 1;
      const int progress = side * (cell[axis] - middle[axis]);
      if ((joins >> face & 1) == 0 || progress < 0 || progress == patch_radius) continue;
      const Index next = solid_->neighbour(cell, face);
      if (!std::exchange(is_reached[window.offset(next)], true)) patch.push_back(next);
    }
  }
  return patch;
}

/// Evaluates the least-squares fit at `points`. Cells are weighted by solid volume and by nearness.
std::vector<Sample> Recovery::fitted(const Index& cell, std::span<const Vector3> points) const {
  const auto patch = patch_around(middle_of_patch(cell));
  const Vector3 origin = solid_->centroid(cell);
  const Vector3 widths = lattice_.box().widths(cell);
  const auto place_of = [&](const Vector3& point) {
    return triple([&](int axis) { return (point[axis] - origin[axis]) / widths[axis]; });
  };
  std::vector<Vector3> places;
  std::vector<double> weights;
  std::vector<const double*> known;
  for (const Index& member : patch) {
    const Vector3 place = places.emplace_back(place_of(solid_->centroid(member)));
    weights.push_back(volume_of(member) / std::pow(1 + dot(place, place), 3));
    known.push_back(&values_[near_.offset(member) * count_ * components_]);
  }
  const double total = std::accumulate(weights.begin(), weights.end(), 0.0);
  for (double& weight : weights) weight /= total;
  std::vector<Sample> samples;
  for (const Vector3& point : points) {
    Vector3& place = places.emplace_back(place_of(point));
    Sample& sample = samples.emplace_back(Sample{point, std::vector<Components>(count_)});
    const int axes = walls_.axes_of(cell);
    if (axes == 0) continue;
    // Across a thin wall, the cell's own bending takes the place of the fit.
    const Vector3 within = triple([&](int axis) {
      if ((axes >> axis & 1) == 0) return 0.0;
      const double reach = std::sqrt(3 * solid_->shape_of(cell).variances[axis]) / 2;
      return std::exchange(place[axis], 0) / std::max(reach, 1e-6);
    });
    for (int which = 0; which < count_; ++which) {
      const auto number = fields_[which]->means.offset(cell);
      const Components mean = fields_[which]->at(number, {});
      sample.tensors[which] = fields_[which]->at(number, within);
      for (int c = 0; c < components_; ++c) sample.tensors[which][c] -= mean[c];
    }
  }
  for (const Basis basis(places, weights, lattice_.dimension()); const auto& term : basis.terms()) {
    std::vector<double> amounts(std::ptrdiff_t{count_} * components_);
    for (std::size_t member = 0; member < patch.size(); ++member)
      for (int c = 0; c < count_ * components_; ++c)
        amounts[c] += weights[member] * term[member] * known[member][c];
    for (std::size_t at = 0; at < samples.size(); ++at)
      for (int which = 0; which < count_; ++which)
        for (int c = 0; c < components_; ++c)
          samples[at].tensors[which][c] += term[patch.size() + at] * amounts[which * components_ + c];
  }
  return samples;
}

Sample Recovery::at_centroid(const Index& cell) const {
  Sample sample{solid_->centroid(cell), std::vector<Components>(count_)};
  const auto first = near_.offset(cell) * count_;
  for (int which = 0; which < count_; ++which)
    std::copy_n(&values_[(first + which) * components_], components_, sample.tensors[which].begin());
  return sample;
}

std::vector<Sample> Recovery::at_neighbours(const Index& cell) const {
  std::vector<Sample> samples;
  for (int axis = 0; axis < lattice_.dimension(); ++axis)
    for (const int side : {-1, 1})
      if (is_joined(cell, axis, side))
        samples.push_back(at_centroid(solid_->neighbour(cell, 2 * axis + (side + 1) / 2)));
  return samples;
}

std::vector<Sample> Recovery::at_extremes(const Index& cell) const {
  const auto points = surface_points_.find(cell);
  if (points == surface_points_.end()) return {at_centroid(cell)};
  auto samples = fitted(cell, points->second);
  if (!solid_->is_sliver(cell)) samples.push_back(at_centroid(cell));
  return samples;
}

std::vector<Sample> Recovery::across(const Index& cell) const {
  std::vector points{solid_->centroid(cell)};
  for (int axis = 0; axis < lattice_.dimension(); ++axis)
    for (const double side : {-0.5, 0.5})
      points.push_back(points[0] + side * lattice_.box().width(axis, cell[axis]) * unit_vector(axis));
  return fitted(cell, points);
}

std::vector<Sample> Recovery::throughout(const Index& cell) const {
  // A rank-1 lattice rule. No two points share a coordinate, which resolves grid-aligned contours too.
  constexpr int count = 55;
  constexpr Index strides{1, 34, 24};
  const Vector3 centroid = solid_->centroid(cell);
  const Vector3 extents = triple([&](int axis) {
    return std::sqrt(3 * solid_->shape_of(cell).variances[axis]) * lattice_.box().width(axis, cell[axis]);
  });
  std::vector<Vector3> points(count, centroid);
  for (int at = 0; at < count; ++at)
    for (int axis = 0; axis < lattice_.dimension(); ++axis)
      points[at][axis] += extents[axis] * ((at * strides[axis] % count + 0.5) / count - 0.5);
  return fitted(cell, points);
}

}  // namespace smaphase
