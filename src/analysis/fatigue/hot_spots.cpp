#include "smaphase/analysis/fatigue/hot_spots.hpp"

#include <fmt/format.h>

#include <cmath>

#include "smaphase/petsc/collective.hpp"

namespace smaphase {
namespace {

/// Finds the spot with the highest score, and among equal ones that of the first cell.
template <class Spot>
class Highest {
 public:
  explicit Highest(const Lattice& lattice) : lattice_(lattice) {}

  void offer(const Index& cell, double score, const Spot& spot) {
    if (score <= most_) return;
    most_ = score;
    best_ = spot;
    cell_number_ = static_cast<double>(lattice_.box().all_cells().offset(cell));
  }

  /// Collective.
  Spot overall() const {
    const MPI_Comm comm = lattice_.comm();
    const double number = most_ == petsc::reduced(comm, most_, MPI_MAX) ? cell_number_ : HUGE_VAL;
    const bool is_here = number == petsc::reduced(comm, number, MPI_MIN);
    const double owner = petsc::reduced(comm, is_here ? petsc::rank_of(comm) : 0, MPI_MAX);
    Spot spot = best_;
    MPI_Bcast(&spot, sizeof spot, MPI_BYTE, static_cast<int>(owner), comm);
    return spot;
  }

 private:
  const Lattice& lattice_;
  double most_ = -HUGE_VAL;
  Spot best_{};
  double cell_number_ = HUGE_VAL;
};

/// Zero, on the cells of `pattern`.
Field field_like(const Field& pattern, std::string name, int components = 1) {
  return {.name = std::move(name),
          .unit = pattern.unit,
          .components = components,
          .block = pattern.block,
          .values = std::vector<double>(pattern.size() * components),
          .listed = pattern.listed};
}

/// The largest value of one measure of the recovered tensors: in each cell, and over all.
class Peak {
 public:
  using Measure = double (*)(const Components& tensor, int dimension);

  Peak(const Lattice& lattice, const Field& pattern, const char* name, int tensor, Measure measure)
      : field(field_like(pattern, name)),
        highest(lattice),
        dimension_(lattice.dimension()),
        tensor_(tensor),
        measure_(measure) {}

  /// Returns the tensor of the cell's own peak. Only the `real` samples count for the peak of all cells.
  const Components& offer(const Index& cell, const std::vector<Sample>& samples,
                          const std::vector<Sample>& real) {
    const auto value_in = [&](const Sample& sample) { return measure_(sample.tensors[tensor_], dimension_); };
    const Sample& best = *std::ranges::max_element(
        samples, {}, [&](const Sample& sample) { return std::abs(value_in(sample)); });
    field.at(cell) = value_in(best);
    for (const Sample& sample : real) {
      const double value = value_in(sample);
      highest.offer(cell, std::abs(value), {value, sample.position});
    }
    return best.tensors[tensor_];
  }

  Field field;
  Highest<HotSpot> highest;

 private:
  int dimension_;
  int tensor_;
  Measure measure_;
};

/// The strain of one point between two times.
struct Swing {
  Vector3 position;
  std::array<int, 2> pair;
  Components half_difference;
  Components mean;
  double amplitude;
};

/// Over all pairs of the sample's tensors; the latest, if several are equal but for rounding.
Swing widest_swing(const Sample& sample, int dimension) {
  const int first_shear = dimension == 2 ? 2 : 3;
  Swing widest{.position = sample.position, .amplitude = -1};
  for (int second = static_cast<int>(sample.tensors.size()) - 1; second > 0; --second)
    for (int first = second - 1; first >= 0; --first) {
      Components half{};
      double square = 0;
      for (int c = 0; c < 6; ++c) {
        half[c] = (sample.tensors[second][c] - sample.tensors[first][c]) / 2;
        square += (c == first_shear || c > 3 ? 2 : 1) * half[c] * half[c];
      }
      const double to_beat = widest.amplitude * (1 + 1e-6);
      if (std::sqrt(square) <= to_beat) continue;  // no principal value exceeds that norm
      if (const double amplitude = std::abs(dominant_value(half, dimension)); amplitude > to_beat)
        widest = {sample.position, {first, second}, half, {}, amplitude};
    }
  for (int c = 0; c < 6; ++c) widest.mean[c] = sample.tensors[widest.pair[0]][c] + widest.half_difference[c];
  return widest;
}

/// Adds the cell's volume above each amplitude. Only cells that a contour may cross are sampled finely.
void add_volumes_above(const Recovery& recovery, const Index& cell, std::span<const double> amplitudes,
                       std::vector<double>& volumes) {
  const int dimension = recovery.lattice().dimension();
  const double own = widest_swing(recovery.at_centroid(cell), dimension).amplitude;
  double spread = 0;
  for (const Sample& sample : recovery.at_neighbours(cell))
    spread = std::max(spread, std::abs(widest_swing(sample, dimension).amplitude - own));
  std::vector<double> within;
  for (std::size_t which = 0; which < amplitudes.size(); ++which) {
    const auto is_above = [&](double amplitude) { return amplitude > amplitudes[which]; };
    double share = is_above(own) ? 1 : 0;
    if (std::abs(own - amplitudes[which]) < spread * dimension / 2) {
      if (within.empty())
        for (const Sample& sample : recovery.throughout(cell))
          within.push_back(widest_swing(sample, dimension).amplitude);
      share =
          static_cast<double>(std::ranges::count_if(within, is_above)) / static_cast<double>(within.size());
    }
    volumes[which] += share * recovery.volume_of(cell);
  }
}

}  // namespace

double amplitude_at(const Sample& sample, int dimension) { return widest_swing(sample, dimension).amplitude; }

double mean_strain_at(const Sample& sample, int dimension) {
  return principal_values(widest_swing(sample, dimension).mean, dimension)[0];
}

Field strain_at_highest_stress(Recovery& recovery, const CellTensors& stress, const CellTensors& strain) {
  recovery.take({&stress, &strain});
  Field field = field_like(strain.means, "strain", stress.means.components);
  recovery.for_each_cell([&](const Index& cell) {
    const auto samples = recovery.at_extremes(cell);
    const auto highest = std::ranges::max_element(samples, {}, [&](const Sample& sample) {
      return von_mises(sample.tensors[0], recovery.lattice().dimension());
    });
    std::copy_n(highest->tensors[1].begin(), field.components, &field.at(cell));
  });
  return field;
}

SurfacePeaks surface_peaks(Recovery& recovery, SingularZones& zones, const CellTensors& stress,
                           const Field& strength, const CellTensors& stretched,
                           const CellTensors& compressed) {
  const Lattice& lattice = recovery.lattice();
  recovery.take({&stress, &stretched, &compressed});
  Peak mises(lattice, stress.means, "mises_stress", 0, von_mises);
  Peak principal(lattice, stress.means, "principal_stress", 0, dominant_value);
  Peak tension(lattice, stretched.means, "principal_strain", 1, tension_of);
  Peak compression(lattice, compressed.means, "compressive_strain", 2, compression_of);
  const int size = stress.means.components;
  Fields fields{field_like(stress.means, "stress", size), field_like(stretched.means, "strain", size)};
  recovery.for_each_cell([&](const Index& cell) {
    auto samples = recovery.at_extremes(cell);
    for (Sample& sample : samples)
      if (const double share = strength.at(cell) / von_mises(sample.tensors[0], lattice.dimension());
          share > 0 && share < 1)
        for (double& component : sample.tensors[0]) component *= share;
    const auto real = zones.outside(recovery, cell, samples);
    for (const auto& [position, tensors] : samples)
      zones.raise(cell, position, von_mises(tensors[0], lattice.dimension()),
                  tension_of(tensors[1], lattice.dimension()));
    std::copy_n(principal.offer(cell, samples, real).begin(), size, &fields[0].at(cell));
    std::copy_n(tension.offer(cell, samples, real).begin(), size, &fields[1].at(cell));
    mises.offer(cell, samples, real);
    compression.offer(cell, samples, real);
  });
  for (Peak* peak : {&mises, &principal, &tension, &compression}) fields.push_back(std::move(peak->field));
  const HotSpot highest = mises.highest.overall();
  return {highest,
          principal.highest.overall(),
          tension.highest.overall(),
          compression.highest.overall(),
          zones.take_peaks(highest.value / 2),
          std::move(fields)};
}

Fatigue fatigue_among(Recovery& recovery, const SingularZones& zones,
                      const std::vector<const CellTensors*>& strains, std::span<const double> amplitudes) {
  const int dimension = recovery.lattice().dimension();
  const Field& pattern = strains.front()->means;
  recovery.take(strains);
  Highest<Swing> amplitude(recovery.lattice());
  Highest<HotSpot> mean(recovery.lattice());
  const auto mean_of = [&](const Swing& swing) { return principal_values(swing.mean, dimension)[0]; };
  Fields fields{field_like(pattern, "surface_strain_amplitude"), field_like(pattern, "surface_mean_strain")};
  for (int rank = 1; rank <= 3; ++rank)
    for (const char* name : {"strain_amplitude", "mean_strain"})
      fields.push_back(field_like(pattern, rank == 1 ? name : fmt::format("{}_{}", name, rank)));
  std::vector<double> volumes(amplitudes.size());
  recovery.for_each_cell([&](const Index& cell) {
    Swing worst{.amplitude = -1};
    const auto samples = recovery.at_extremes(cell);
    for (const Sample& sample : samples)
      if (const Swing swing = widest_swing(sample, dimension); swing.amplitude > worst.amplitude)
        worst = swing;
    for (const Sample& sample : zones.outside(recovery, cell, samples)) {
      const Swing swing = widest_swing(sample, dimension);
      mean.offer(cell, mean_of(swing), {mean_of(swing), swing.position});
      amplitude.offer(cell, swing.amplitude, swing);
    }
    fields[0].at(cell) = worst.amplitude;
    fields[1].at(cell) = mean_of(worst);
    const Swing own = widest_swing(recovery.at_centroid(cell), dimension);
    const auto means = principal_values(own.mean, dimension);
    auto sizes = principal_values(own.half_difference, dimension);
    for (double& size : sizes) size = std::abs(size);
    std::ranges::sort(sizes, std::greater());
    for (int rank = 0; rank < 3; ++rank) {
      fields[2 + 2 * rank].at(cell) = sizes[rank];
      fields[3 + 2 * rank].at(cell) = means[rank];
    }
    if (!amplitudes.empty()) add_volumes_above(recovery, cell, amplitudes, volumes);
  });
  petsc::reduce(recovery.lattice().comm(), volumes);
  const Swing worst = amplitude.overall();
  return {.amplitude = {worst.amplitude, worst.position},
          .mean_at_amplitude = mean_of(worst),
          .pair = worst.pair,
          .mean = mean.overall(),
          .volumes = std::move(volumes),
          .fields = std::move(fields)};
}

}  // namespace smaphase
