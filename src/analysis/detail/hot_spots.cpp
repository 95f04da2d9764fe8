#include "smaphase/analysis/detail/hot_spots.hpp"

#include <fmt/format.h>

#include <cmath>

#include "smaphase/petsc/collective.hpp"

namespace smaphase::detail {
namespace {

/// Finds the sample with the highest score, and among equal ones that of the first cell.
class Highest {
 public:
  using Score = double (*)(const Sample&, int dimension);

  Highest(const Lattice& lattice, Score score) : lattice_(lattice), score_(score) {}

  /// Gives the cell's own highest.
  const Sample& offer(const Index& cell, const std::vector<Sample>& samples) {
    const Sample* best = samples.data();
    double most = -HUGE_VAL;
    for (const Sample& sample : samples)
      if (const double score = score_(sample, lattice_.dimension()); score > most) {
        most = score;
        best = &sample;
      }
    if (most > most_) {
      most_ = most;
      best_ = *best;
      cell_number_ = static_cast<double>(lattice_.box().all_cells().offset(cell));
    }
    return *best;
  }

  /// Collective.
  Sample overall() const {
    const MPI_Comm comm = lattice_.comm();
    const double number = most_ == petsc::reduced(comm, most_, MPI_MAX) ? cell_number_ : HUGE_VAL;
    Sample sample = number == petsc::reduced(comm, number, MPI_MIN) ? best_ : Sample();
    petsc::reduce(comm, sample.position);
    for (auto& tensor : sample.tensors) petsc::reduce(comm, tensor);
    return sample;
  }

 private:
  const Lattice& lattice_;
  Score score_;
  double most_ = -HUGE_VAL;
  Sample best_;
  double cell_number_ = HUGE_VAL;
};

template <int Which>
double size_of(const Sample& sample, int dimension) {
  return std::abs(dominant_value(sample.tensors[Which], dimension));
}
double mises_of(const Sample& sample, int dimension) { return von_mises(sample.tensors[0], dimension); }
// In fatigue the first tensor is the mean, and the second half the difference.
double mean_of(const Sample& sample, int dimension) {
  return principal_values(sample.tensors[0], dimension)[0];
}
constexpr auto amplitude_of = size_of<1>;

/// Zero, on the cells of `pattern`.
Field field_like(const Field& pattern, std::string name, int components = 1) {
  return {.name = std::move(name),
          .unit = pattern.unit,
          .components = components,
          .block = pattern.block,
          .values = std::vector<double>(pattern.size() * components),
          .listed = pattern.listed};
}

void take_mean_and_half_difference(Recovery& recovery, Field mean, Field half) {
  for (std::size_t at = 0; at < mean.values.size(); ++at) {
    half.values[at] = (half.values[at] - mean.values[at]) / 2;
    mean.values[at] += half.values[at];
  }
  recovery.take(mean, half);
}

/// Only a cell that a contour may cross is looked into.
void add_volumes_above(const Recovery& recovery, const Index& cell, std::span<const double> amplitudes,
                       std::vector<double>& volumes) {
  const int dimension = recovery.lattice().dimension();
  const double own = amplitude_of(recovery.at_centroid(cell), dimension);
  double spread = 0;
  for (const Sample& sample : recovery.at_neighbours(cell))
    spread = std::max(spread, std::abs(amplitude_of(sample, dimension) - own));
  std::vector<double> within;
  for (std::size_t which = 0; which < amplitudes.size(); ++which) {
    const auto is_above = [&](double amplitude) { return amplitude > amplitudes[which]; };
    double share = is_above(own) ? 1 : 0;
    if (std::abs(own - amplitudes[which]) < spread * dimension / 2) {
      if (within.empty())
        for (const Sample& sample : recovery.throughout(cell))
          within.push_back(amplitude_of(sample, dimension));
      share =
          static_cast<double>(std::ranges::count_if(within, is_above)) / static_cast<double>(within.size());
    }
    volumes[which] += share * recovery.volume_of(cell);
  }
}

}  // namespace

SurfacePeaks surface_peaks(Recovery& recovery, const Field& stress, const Field& strain) {
  const int dimension = recovery.lattice().dimension();
  recovery.take(stress, strain);
  Highest mises(recovery.lattice(), mises_of);
  Highest principal(recovery.lattice(), size_of<0>);
  Highest stretch(recovery.lattice(), size_of<1>);
  Fields fields{field_like(stress, "stress", stress.components),
                field_like(strain, "strain", strain.components), field_like(stress, "mises_stress"),
                field_like(stress, "principal_stress"), field_like(strain, "principal_strain")};
  recovery.for_each_cell([&](const Index& cell) {
    const auto samples = recovery.at_extremes(cell);
    const Components& its_stress = principal.offer(cell, samples).tensors[0];
    const Components& its_strain = stretch.offer(cell, samples).tensors[1];
    std::copy_n(its_stress.begin(), stress.components, &fields[0].at(cell));
    std::copy_n(its_strain.begin(), strain.components, &fields[1].at(cell));
    fields[2].at(cell) = mises_of(mises.offer(cell, samples), dimension);
    fields[3].at(cell) = dominant_value(its_stress, dimension);
    fields[4].at(cell) = dominant_value(its_strain, dimension);
  });
  const std::array spots{mises.overall(), principal.overall(), stretch.overall()};
  return {.mises_stress = {mises_of(spots[0], dimension), spots[0].position},
          .principal_stress = {dominant_value(spots[1].tensors[0], dimension), spots[1].position},
          .principal_strain = {dominant_value(spots[2].tensors[1], dimension), spots[2].position},
          .fields = std::move(fields)};
}

Fatigue fatigue_between(Recovery& recovery, const Field& first, const Field& second,
                        std::span<const double> amplitudes) {
  const int dimension = recovery.lattice().dimension();
  take_mean_and_half_difference(recovery, first, second);
  Highest amplitude(recovery.lattice(), amplitude_of);
  Highest mean(recovery.lattice(), mean_of);
  Fields fields{field_like(first, "surface_strain_amplitude"), field_like(first, "surface_mean_strain")};
  for (int rank = 1; rank <= dimension; ++rank)
    for (const char* name : {"strain_amplitude", "mean_strain"})
      fields.push_back(field_like(first, rank == 1 ? name : fmt::format("{}_{}", name, rank)));
  std::vector<double> volumes(amplitudes.size());
  recovery.for_each_cell([&](const Index& cell) {
    const auto samples = recovery.at_extremes(cell);
    mean.offer(cell, samples);
    const Sample& worst = amplitude.offer(cell, samples);
    fields[0].at(cell) = amplitude_of(worst, dimension);
    fields[1].at(cell) = mean_of(worst, dimension);
    const Sample own = recovery.at_centroid(cell);
    const auto means = principal_values(own.tensors[0], dimension);
    auto sizes = principal_values(own.tensors[1], dimension);
    for (double& size : sizes) size = std::abs(size);
    std::ranges::sort(sizes, std::greater());
    for (int rank = 0; rank < dimension; ++rank) {
      fields[2 + 2 * rank].at(cell) = sizes[rank];
      fields[3 + 2 * rank].at(cell) = means[rank];
    }
    if (!amplitudes.empty()) add_volumes_above(recovery, cell, amplitudes, volumes);
  });
  petsc::reduce(recovery.lattice().comm(), volumes);
  const std::array spots{amplitude.overall(), mean.overall()};
  return {.amplitude = {amplitude_of(spots[0], dimension), spots[0].position},
          .mean_at_amplitude = mean_of(spots[0], dimension),
          .mean = {mean_of(spots[1], dimension), spots[1].position},
          .volumes = std::move(volumes),
          .fields = std::move(fields)};
}

}  // namespace smaphase::detail
