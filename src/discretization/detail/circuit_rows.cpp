#include "smaphase/discretization/detail/circuit_rows.hpp"

#include "smaphase/core/dual.hpp"
#include "smaphase/discretization/detail/interlaced.hpp"
#include "smaphase/petsc/collective.hpp"
#include "smaphase/petsc/detail/gathered.hpp"

namespace smaphase::detail {
namespace {

using Tangent = Dual<double>;
enum Sum { outflow, heat, sum_count };

template <class T>
struct Cell {
  T potential;
  T resistivity;
};

template <class T>
struct Flow {
  T current;
  T heat_from;
  T heat_to;
};

template <class T>
SMAPHASE_INLINE Flow<T> flow_through(const Circuit::Link& link, const Cell<T>& from, const Cell<T>& to) {
  T field = (from.potential - to.potential) / link.resistivity(from.resistivity, to.resistivity);
  T current = link.factor * field;
  T square = current * field;
  return {current, link.share * square * from.resistivity, (1 - link.share) * square * to.resistivity};
}

template <class T>
Flow<T> flow_into_electrode(const Circuit::Contact& contact, const Cell<T>& cell, const T& voltage) {
  return flow_through({contact.at, contact.at, contact.factor, 1}, cell, {voltage, cell.resistivity});
}

/// Collective. Of each electrode; `cell_at` reads a Cell.
template <class Read>
std::vector<Tangent> voltages_of(const Circuit& circuit, double time, const Read& cell_at) {
  const Lattice& lattice = circuit.geometry().lattice;
  std::vector<double> sums(4 * circuit.electrodes().size());
  for (const Circuit::Contact& contact : circuit.contacts()) {
    const Cell<Tangent> cell = cell_at(contact.at);
    const Tangent conductance = contact.factor / cell.resistivity;
    const Tangent pull = conductance * cell.potential;
    for (int place = 4 * contact.electrode;
         const double part : {conductance.value, conductance.slope, pull.value, pull.slope})
      sums[place++] += part;
  }
  if (circuit.has_floating()) petsc::reduce(lattice.comm(), sums);
  std::vector<Tangent> voltages;
  for (std::size_t electrode = 0; electrode < circuit.electrodes().size(); ++electrode) {
    const double given = circuit.electrodes()[electrode].history(time);
    const double* own = &sums[4 * electrode];
    voltages.push_back(circuit.floats(electrode)
                           ? (Tangent{own[2], own[3]} + given / lattice.box().cell_volume()) /
                                 Tangent{own[0], own[1]}
                           : Tangent{given, 0});
  }
  return voltages;
}

/// Collective. Sums the values or the slopes of all flows into the cells; the other part is never computed.
template <double Tangent::*Part, class Read>
[[gnu::flatten]] void sum_flows(const Circuit& circuit, double time, const Read& cell_at, Planes& sums) {
  sums.clear();
  double* leaving = sums[outflow];
  double* heating = sums[heat];
  for (const Circuit::Link& link : circuit.links()) {
    const Flow flow = flow_through<Tangent>(link, cell_at(link.from), cell_at(link.to));
    leaving[link.from] += flow.current.*Part;
    leaving[link.to] -= flow.current.*Part;
    heating[link.from] += flow.heat_from.*Part;
    heating[link.to] += flow.heat_to.*Part;
  }
  const auto voltages = voltages_of(circuit, time, cell_at);
  for (const Circuit::Contact& contact : circuit.contacts()) {
    const Flow flow = flow_into_electrode<Tangent>(contact, cell_at(contact.at), voltages[contact.electrode]);
    leaving[contact.at] += flow.current.*Part;
    heating[contact.at] += flow.heat_from.*Part;
  }
}

/// The same derivatives, one column at a time.
class Assembler {
 public:
  Assembler(const System& system, const double* potential, const Planes& resistivity, Mat matrix)
      : system_(system),
        circuit_(*system.circuit()),
        unknowns_(system.unknowns()),
        potential_(potential),
        resistivity_(resistivity),
        matrix_(matrix) {}

  void add_entries(double time) {
    system_.lattice().for_each_node([&](const Index& node) {
      const auto at = system_.lattice().offset(node);
      if (!circuit_.is_live(at)) set(number(at, unknowns_.potential), number(at, unknowns_.potential), 1);
    });
    for (const Circuit::Link& link : circuit_.links())
      for (const int at : {link.from, link.to})
        for (const int field : {unknowns_.phi, unknowns_.potential}) {
          const auto flow = flow_through(link, cell(link.from, at == link.from ? field : -1),
                                         cell(link.to, at == link.to ? field : -1));
          add(link.from, number(at, field), flow.current.slope, flow.heat_from.slope);
          add(link.to, number(at, field), -flow.current.slope, flow.heat_to.slope);
        }
    const auto voltages = voltages_of(circuit_, time, [&](int at) { return cell(at, -1); });
    for (int electrode = 0; electrode < std::ssize(voltages); ++electrode)
      add_contacts(electrode, voltages[electrode].value);
  }

 private:
  /// How the current into an electrode depends on one unknown.
  struct Pull {
    PetscInt column;
    double slope;
  };

  PetscInt number(std::ptrdiff_t at, int field) const {
    return circuit_.number(at) * unknowns_.count + field;
  }

  /// Along a unit of the scaled unknown `field`, or along nothing.
  Cell<Tangent> cell(int at, int field) const {
    return {
        {potential_[at], field == unknowns_.potential ? unknowns_.scales[field] : 0},
        {resistivity_[0][at], field == unknowns_.phi ? unknowns_.scales[field] * resistivity_[1][at] : 0}};
  }

  void set(PetscInt row, PetscInt column, double value) {
    petsc::check(MatSetValue(matrix_, row, column, value, ADD_VALUES));
  }

  void add(int at, PetscInt column, double current, double power) {
    if (!circuit_.is_live(at)) return;
    set(number(at, unknowns_.potential), column, unknowns_.row_scales[unknowns_.potential] * current);
    if (!system_.problem().thermal.isothermal)
      set(number(at, unknowns_.theta), column,
          -unknowns_.row_scales[unknowns_.theta] * circuit_.per_volume()[at] * power);
  }

  /// A floating voltage ties each of its contacts to all the others.
  void add_contacts(int electrode, double voltage) {
    std::vector<Circuit::Contact> contacts;
    std::ranges::copy_if(circuit_.contacts(), std::back_inserter(contacts),
                         [&](const auto& contact) { return contact.electrode == electrode; });
    std::vector<Pull> pulls;
    double conductance = 0;
    for (const Circuit::Contact& contact : contacts) {
      conductance += contact.factor / resistivity_[0][contact.at];
      for (const int field : {unknowns_.phi, unknowns_.potential}) {
        const auto flow = flow_into_electrode(contact, cell(contact.at, field), {voltage, 0});
        add(contact.at, number(contact.at, field), flow.current.slope, flow.heat_from.slope);
        pulls.push_back({number(contact.at, field), flow.current.slope});
      }
    }
    if (!circuit_.floats(electrode)) return;
    conductance = petsc::reduced(system_.comm(), conductance);
    pulls = petsc::detail::gathered(system_.comm(), pulls);
    for (const Circuit::Contact& contact : contacts) {
      const auto flow = flow_into_electrode(contact, cell(contact.at, -1), {voltage, 1 / conductance});
      for (const Pull& pull : pulls)
        add(contact.at, pull.column, flow.current.slope * pull.slope, flow.heat_from.slope * pull.slope);
    }
  }

  const System& system_;
  const Circuit& circuit_;
  const Unknowns& unknowns_;
  const double* potential_;
  const Planes& resistivity_;
  Mat matrix_;
};

}  // namespace

CircuitRows::CircuitRows(const System& system)
    : system_(system),
      circuit_(*system.circuit()),
      resistivity_(system.lattice(), 2),
      resistivity_now_(system.lattice(), 2),
      sums_(system.lattice(), sum_count) {}

void CircuitRows::flow(double time, const double* phi, const double* potential) {
  circuit_.find_resistivity(phi, resistivity_now_);
  const auto cell_at = [potential, resistivity = resistivity_now_[0]](int at) {
    return Cell<Tangent>{{potential[at], 0}, {resistivity[at], 0}};
  };
  sum_flows<&Tangent::value>(circuit_, time, cell_at, sums_);
}

/// Where no current can flow, the equation is V = 0.
void CircuitRows::write(const double* potential, std::span<double> rows) const {
  const Unknowns& unknowns = system_.unknowns();
  const double heat_scale = system_.problem().thermal.isothermal ? 0 : unknowns.row_scales[unknowns.theta];
  const double flow_scale = unknowns.row_scales[unknowns.potential];
  const double inverse_scale = 1 / unknowns.scales[unknowns.potential];
  const Interlaced entries(system_, rows.data());
  for_each_pack(system_.lattice(), [&](std::ptrdiff_t at) {
    const Pack per_volume = load(circuit_.per_volume() + at);
    entries.put(at, unknowns.theta,
                entries.get(at, unknowns.theta) - heat_scale * per_volume * load(sums_[heat] + at));
    entries.put(at, unknowns.potential,
                where(per_volume > 0.0, flow_scale * load(sums_[outflow] + at),
                      inverse_scale * load(potential + at)));
  });
}

void CircuitRows::add_residual(double time, const Planes& state, std::span<double> rows) {
  const double* potential = state[system_.unknowns().potential];
  flow(time, state[system_.unknowns().phi], potential);
  write(potential, rows);
}

void CircuitRows::linearize(double time, const Planes& state) {
  time_ = time;
  potential_ = state[system_.unknowns().potential];
  circuit_.find_resistivity(state[system_.unknowns().phi], resistivity_);
}

void CircuitRows::add_product(const Planes& direction, std::span<double> rows) {
  const double* potential = direction[system_.unknowns().potential];
  const auto cell_at = [phi = direction[system_.unknowns().phi], potential, base = potential_,
                        resistivity = resistivity_[0], slope = resistivity_[1]](int at) {
    return Cell<Tangent>{{base[at], potential[at]}, {resistivity[at], slope[at] * phi[at]}};
  };
  sum_flows<&Tangent::slope>(circuit_, time_, cell_at, sums_);
  write(potential, rows);
}

void CircuitRows::add_entries(Mat jacobian) const {
  Assembler(system_, potential_, resistivity_, jacobian).add_entries(time_);
}

const double* CircuitRows::current_density(double time, const double* phi, const double* potential) {
  flow(time, phi, potential);
  for_each_pack(system_.lattice(), [&](std::ptrdiff_t at) {
    store(sums_[heat] + at, square_root(load(circuit_.per_volume() + at) * load(sums_[heat] + at) /
                                        load(resistivity_now_[0] + at)));
  });
  return sums_[heat];
}

}  // namespace smaphase::detail
