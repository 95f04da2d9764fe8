#include "smaphase/discretization/measures/survey.hpp"

#include "smaphase/core/principal.hpp"
#include "smaphase/discretization/kernels/cell_reader.hpp"
#include "smaphase/petsc/collective.hpp"

namespace smaphase {
namespace {

constexpr auto members = std::to_array<std::pair<const char*, double Peaks::*>>({
    {"rotation", &Peaks::rotation},
    {"strain", &Peaks::strain},
    {"tension", &Peaks::tension},
    {"compression", &Peaks::compression},
    {"strain_energy", &Peaks::strain_energy},
    {"subcell_share", &Peaks::subcell_share},
    {"unresolved_fronts", &Peaks::unresolved_fronts},
    {"phi_spread", &Peaks::phi_spread},
    {"unseeded_drive", &Peaks::unseeded_drive},
    {"unbalanced", &Peaks::unbalanced},
    {"flawless", &Peaks::flawless},
});

/// Closer to 0 or 1 than this, φ is lost in rounding.
constexpr double unresolved_distance = 1e-12;

/// Raises `highest` and lowers `lowest` to the principal values of the cells that count.
template <int Dim>
void widen_to_principal_values(const Tensor<Pack, Dim>& strain, Pack volume_strain, Pack solid,
                               double& lowest, double& highest) {
  // This bound spares most cells the cubic equation.
  const Pack mean = volume_strain / 3;
  const Pack zz = volume_strain - trace(strain);
  const Pack radius =
      square_root(2.0 / 3 * positive_part(contract(strain, strain) + zz * zz - 3.0 * mean * mean));
  for (int lane = 0; lane < pack_width; ++lane) {
    if (solid[lane] == 0 || (mean[lane] + radius[lane] <= highest && mean[lane] - radius[lane] >= lowest))
      continue;
    Components components{0, 0, 0, zz[lane]};
    for (int c = 0; c < tensor_size(Dim); ++c) components[c] = strain[c][lane];
    const auto values = principal_values(components, Dim);
    highest = std::max(highest, values[0]);
    lowest = std::min(lowest, values[2]);
  }
}

template <int Dim, GridType Grid>
Pack unseeded_drive(const CellReader<Dim, Grid>& reader, const CellInput<Pack, Dim>& input) {
  auto at_the_end = input;
  at_the_end.state.phi = where(input.state.phi < 0.5, constant<Pack>(unresolved_distance),
                               constant<Pack>(1 - unresolved_distance));
  at_the_end.gradient_force = Pack{};
  CellResponse<Pack, Dim> response;
  reader.law.respond(at_the_end, response);
  const Pack outward = where(input.state.phi < 0.5, -response.phase, response.phase) / unresolved_distance;
  return where(magnitude(input.state.phi - 0.5) > 0.5 - unresolved_distance, outward, Pack{});
}

/// Flags bent cells whose centre stays austenite although their stretched face would transform.
template <int Dim, GridType Grid>
auto transforms_at_its_faces(const System& system, const CellReader<Dim, Grid>& reader,
                             const Element<Dim, Grid>& element, const ModesOf<Pack, Dim>& hourglass,
                             CellInput<Pack, Dim> input) {
  constexpr double begun = 0.1;
  const Pack phi = std::exchange(input.state.phi, constant<Pack>(begun));
  Tensor<Pack, Dim> bending{};
  unrolled<Dim*(Dim - 1)>([&](int pair) {
    bending[pair % Dim] +=
        magnitude(bending_strain(element, hourglass, pair % Dim, (pair % Dim + 1 + pair / Dim) % Dim));
  });
  input.state.strain = input.state.strain + system.material().unit_strain(bending);
  if (system.problem().law->traits().internal_tensor.is_traceless)
    input.state.internal =
        (1 / system.material().lambda_a) * deviator(system.material().unit_stress(input.state.strain));
  CellResponse<Pack, Dim> response;
  reader.law.respond(input, response);
  return where(phi < begun, response.phase, Pack{}) < 0.0;
}

/// The squared rotation angle, of up to half a turn, from F = RU with U = I + E to first order.
template <int Dim, GridType Grid>
Pack rotation_square(const FiniteStrainOf<Pack, Dim, Grid>& cell) {
  const auto shrink = plus_identity(-1.0 * cell.strain, constant<Pack>(1));
  const auto r = Matrix<Pack, Dim>::from([&](int i, int j) {
    return sum_over<Dim>([&](int k) { return cell.deformation(i, k) * entry(shrink, k, j); });
  });
  const Pack cosine = 0.5 * (sum_over<Dim>([&](int i) { return r(i, i); }) - (Dim - 2));
  Pack square = 0.25 * sum_over<tensor_size(Dim)>([&](int c) {
                  const auto [i, j] = tensor_axes(Dim, c);
                  return (r(i, j) - r(j, i)) * (r(i, j) - r(j, i));
                });
  for (int lane = 0; lane < pack_width; ++lane)
    square[lane] = std::pow(std::atan2(std::sqrt(square[lane]), cosine[lane]), 2);
  return square;
}

bool is_stretched(const System& system) {
  return std::ranges::any_of(system.supports().conditions(), [](const Condition& condition) {
    return condition.kind.name == "ux" && moves(condition);
  });
}

/// This rank's area of faces where φ jumps between cells too long for a front, over the mean section.
double unresolved_fronts(const System& system, const double* phi) {
  const Lattice& lattice = system.lattice();
  // A prescribed strain keeps fronts in the specimen, and latent heat blurs them. Under other loads they
  // matter only where the cells pin them.
  const double least_jump = is_stretched(system) ? 0.3 : 0.9;
  const Box& box = lattice.box();
  const double longest = longest_cell_for_fronts(*system.problem().law);
  double area = 0;
  for (int axis = 0; axis < lattice.dimension(); ++axis) {
    if (!box.is_graded() && box.spacing(axis) <= longest) continue;
    lattice.for_each(lattice.owned_cells(), [&](const Index& cell) {
      const auto at = lattice.offset(cell);
      const double width = box.width(axis, cell[axis]);
      if (width > longest &&
          std::abs(phi[lattice.offset(lattice.neighbour(cell, 2 * axis + 1))] - phi[at]) > least_jump)
        area += width * system.geometry().links[axis][at];
    });
  }
  const double section = system.solid_volume() / lattice.box().size[0];
  return lattice.box().cell_volume() * area / section;
}

/// Collective. The indicators of one state. `subcell_share` is an energy here; survey() normalises it.
template <int Dim, template <class, int> class Strain>
[[gnu::flatten]] Peaks survey_state(const System& system, const Planes& state) {
  const ReaderFor<Dim, Strain> reader(system);
  const Lattice& lattice = system.lattice();
  const Planes ours = owned_solid(system.geometry());
  const MaterialConstants& material = system.material();
  const bool lacks_seed = material.seed() == 0 && !system.problem().law->traits().phase_energy.has_obstacle;

  double lowest_strain = 0;
  double highest_strain = 0;
  Pack rotation{}, unseeded{}, martensite{}, austenite{}, energy{}, subcell{};
  for_each_pack(lattice, [&](std::ptrdiff_t at) {
    const Pack solid = load(ours[0] + at);
    if (!any_of(solid > 0.0)) return;
    const Pack counts = load(counted_cells(system.geometry(), ours) + at);
    const auto raise = [&](Pack& largest, Pack value) {
      largest = where(where(counts > 0.0, value, Pack{}) > largest, value, largest);
    };
    const auto modes = reader.modes(state, at);
    decltype(auto) element = reader.cells.element(at);
    const Strain<Pack, Dim> cell(element, modes);
    const auto input = reader.template input_at<Strain>(cell.strain, state, nullptr, at);
    CellResponse<Pack, Dim> response;
    reader.law.respond(input, response);
    if constexpr (Strain<Pack, Dim>::is_finite)
      raise(rotation, rotation_square(cell));
    else
      raise(rotation, element.rotation_square(modes));
    widen_to_principal_values(
        cell.strain,
        reader.volume_strain(cell.strain, trace(response.stress), response.modulus, input.state.theta),
        counts, lowest_strain, highest_strain);
    raise(martensite, input.state.phi);
    raise(austenite, 1.0 - input.state.phi);
    if (lacks_seed) raise(unseeded, unseeded_drive(reader, input));

    const Pack variation = element.variation_energy(cell.hourglass);
    // Count the hourglass energy as unreliable with q1, or if the cell or one of its faces is on a plateau.
    const Pack misjudged =
        element.kind() == ElementKind::q1
            ? constant<Pack>(1)
            : where(transforms_at_its_faces(system, reader, element, cell.hourglass, input),
                    constant<Pack>(1), where(response.plateau > 0.01, constant<Pack>(1), Pack{}));
    const Pack elastic = contract(response.stress, material.unit_strain(response.stress)) / response.modulus;
    const Pack hourglass = solid * hourglass_modulus(cell, response) * variation;
    energy +=
        hourglass + 0.5 * solid * (elastic + positive_part(contract(response.stress, cell.strain) - elastic));
    subcell += misjudged * hourglass;
  });

  const double volume = lattice.box().cell_volume();
  Peaks now{.rotation = std::sqrt(largest_of(rotation)),
            .tension = highest_strain,
            .compression = -lowest_strain,
            .strain_energy = volume * sum_of(energy),
            .subcell_share = volume * sum_of(subcell),
            .unresolved_fronts = unresolved_fronts(system, state[system.unknowns().phi]),
            .unseeded_drive = largest_of(unseeded)};
  double most_martensite = largest_of(martensite);
  double most_austenite = largest_of(austenite);
  petsc::reduce_each(
      system.comm(),
      {&now.rotation, &now.tension, &now.compression, &now.unseeded_drive, &most_martensite, &most_austenite},
      MPI_MAX);
  petsc::reduce_each(system.comm(), {&now.strain_energy, &now.subcell_share, &now.unresolved_fronts});
  now.strain = std::max(now.tension, now.compression);
  now.phi_spread = most_martensite + most_austenite - 1;
  return now;
}

}  // namespace

Peaks Peaks::from(const Named& named) {
  Peaks peaks;
  for (const auto& [name, member] : members)
    if (named.contains(name)) peaks.*member = named.at(name);
  return peaks;
}

Peaks::Named Peaks::named() const {
  Named all;
  for (const auto& [name, member] : members) all[name] = this->*member;
  return all;
}

double longest_cell_for_fronts(const Law& law) {
  constexpr double front_widths = 4;
  const PhaseEnergy energy = law.traits().phase_energy;
  if (energy.has_obstacle && energy.softening == 0) return std::numeric_limits<double>::infinity();
  const double kappa = law.constants().kappa;
  return kappa > 0 ? front_widths * std::sqrt(kappa / energy.softening) : 0;
}

void survey(const System& system, double time, Vec state, Peaks& peaks) {
  const Planes& planes = system.gathered(state);
  Peaks now = with_kinematics(system.problem(), [&]<int Dim, template <class, int> class Strain>() {
    return survey_state<Dim, Strain>(system, planes);
  });
  constexpr double least_strain = 1e-6;
  now.subcell_share /=
      std::max({now.strain_energy, peaks.strain_energy,
                least_strain * least_strain * system.unknowns().modulus_scale * system.solid_volume()});
  now.unbalanced = system.supports().unbalanced_share(system.geometry(), system.problem(), time, planes);
  for (const auto& [name, member] : members) peaks.*member = std::max(peaks.*member, now.*member);
}

}  // namespace smaphase
