#include "smaphase/discretization/electric/circuit_term.hpp"

#include "smaphase/core/dual.hpp"
#include "smaphase/discretization/grid/interlaced.hpp"
#include "smaphase/petsc/collective.hpp"

namespace smaphase {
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
  return flow_through({.factor = contact.factor, .share = 1}, cell, {voltage, cell.resistivity});
}

/// Collective. The voltage of each electrode. cell_at(offset) returns a Cell.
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

/// Assembles the circuit's entries of the Jacobian, one column at a time.
class Assembler {
 public:
  Assembler(const System& system, const Planes& state, const Planes& resistivity, Mat matrix)
      : system_(system),
        lattice_(system.lattice()),
        circuit_(*system.circuit()),
        unknowns_(system.unknowns()),
        potential_(state[unknowns_.potential]),
        resistivity_(resistivity[0]),
        matrix_(matrix),
        nodal_(lattice_.dimension() << lattice_.dimension()),
        slopes_(lattice_,
                nodal_ + (lattice_.dimension() == 2 ? unknowns_.cell_end - unknowns_.cell_begin : 1)),
        cells_(lattice_.stored_count()) {
    lattice_.for_each_node([&](const Index& node) { cells_[lattice_.offset(node)] = node; });
    find_slopes(state);
  }

  void add_entries(double time) {
    lattice_.for_each_node([&](const Index& node) {
      const auto at = lattice_.offset(node);
      if (!circuit_.is_live(at)) set(number(at, unknowns_.potential), number(at, unknowns_.potential), 1);
    });
    // Only a cell's owner has all its corners, so the owner adds its columns to the rows of both ends.
    for (const Circuit::Link& link : circuit_.links())
      for (const bool is_from : {true, false}) {
        const int at = is_from ? link.from : link.to;
        if (!circuit_.is_live(at)) continue;
        const double per_both_volumes = circuit_.per_volume()[at] * (is_from ? link.share : 1 - link.share);
        for_each_column(at, [&](PetscInt column, const Cell<Tangent>& varied) {
          const auto flow =
              flow_through(link, is_from ? varied : cell(link.from), is_from ? cell(link.to) : varied);
          add(link.from, column, flow.current.slope, flow.heat_from.slope * per_both_volumes / link.share);
          add(link.to, column, -flow.current.slope, flow.heat_to.slope * per_both_volumes / (1 - link.share));
        });
      }
    const auto voltages = voltages_of(circuit_, time, [&](int at) { return cell(at); });
    for (int electrode = 0; electrode < std::ssize(voltages); ++electrode)
      add_contacts(electrode, voltages[electrode].value);
  }

 private:
  /// How the current into an electrode depends on one unknown.
  struct Pull {
    PetscInt column;
    double slope;
  };

  /// A bit for each axis along which the node's index is odd. A cell has one corner of each parity.
  static int parity_of(const Index& node) { return node[0] % 2 + node[1] % 2 * 2 + node[2] % 2 * 4; }

  /// The resistivity's derivatives in all cells at once: along the displacement of the corner of each parity,
  /// and then along the cell's own unknowns.
  void find_slopes(const Planes& state) {
    const int dimension = lattice_.dimension();
    Planes direction(lattice_, unknowns_.count);
    for (int input = 0; input < slopes_.count(); ++input) {
      const int unknown = input < nodal_ ? input % dimension : unknowns_.cell_begin + input - nodal_;
      direction.clear();
      lattice_.for_each(lattice_.ghosted(), [&](const Index& node) {
        if (input >= nodal_ || parity_of(node) == input / dimension)
          direction[unknown][lattice_.offset(node)] = unknowns_.scales[unknown];
      });
      differentiate_resistivity(system_, state, direction, slopes_[input]);
    }
  }

  PetscInt number(std::ptrdiff_t at, int field) const {
    return circuit_.number(at) * unknowns_.count + field;
  }

  Cell<Tangent> cell(int at) const { return {{potential_[at], 0}, {resistivity_[at], 0}}; }

  /// Calls visit(column, cell) with the slopes of an owned cell along each scaled unknown that it depends on.
  template <class Visit>
  void for_each_column(int at, const Visit& visit) const {
    const int dimension = lattice_.dimension();
    visit(number(at, unknowns_.potential),
          Cell<Tangent>{{potential_[at], unknowns_.scales[unknowns_.potential]}, {resistivity_[at], 0}});
    for (int input = 0; input < slopes_.count(); ++input) {
      const PetscInt column =
          input < nodal_
              ? number(
                    lattice_.offset(lattice_.corner(cells_[at], input / dimension ^ parity_of(cells_[at]))),
                    input % dimension)
              : number(at, unknowns_.cell_begin + input - nodal_);
      visit(column, Cell<Tangent>{{potential_[at], 0}, {resistivity_[at], slopes_[input][at]}});
    }
  }

  void set(PetscInt row, PetscInt column, double value) {
    petsc::check(MatSetValue(matrix_, row, column, value, ADD_VALUES));
  }

  void add(int at, PetscInt column, double current, double heat_per_volume) {
    set(number(at, unknowns_.potential), column, unknowns_.row_scales[unknowns_.potential] * current);
    if (!system_.problem().thermal.isothermal)
      set(number(at, unknowns_.theta), column, -unknowns_.row_scales[unknowns_.theta] * heat_per_volume);
  }

  /// Adds the entries of an electrode's contacts. A floating voltage couples each of them to all the others.
  void add_contacts(int electrode, double voltage) {
    std::vector<Circuit::Contact> contacts;
    std::ranges::copy_if(circuit_.contacts(), std::back_inserter(contacts),
                         [&](const auto& contact) { return contact.electrode == electrode; });
    std::vector<Pull> pulls;
    double conductance = 0;
    for (const Circuit::Contact& contact : contacts) {
      conductance += contact.factor / resistivity_[contact.at];
      for_each_column(contact.at, [&](PetscInt column, const Cell<Tangent>& varied) {
        const auto flow = flow_into_electrode(contact, varied, {voltage, 0});
        add(contact.at, column, flow.current.slope, flow.heat_from.slope * circuit_.per_volume()[contact.at]);
        pulls.push_back({column, flow.current.slope});
      });
    }
    if (!circuit_.floats(electrode)) return;
    conductance = petsc::reduced(system_.comm(), conductance);
    pulls = petsc::gathered(system_.comm(), pulls);
    for (const Circuit::Contact& contact : contacts) {
      const auto flow = flow_into_electrode(contact, cell(contact.at), {voltage, 1 / conductance});
      for (const Pull& pull : pulls)
        add(contact.at, pull.column, flow.current.slope * pull.slope,
            flow.heat_from.slope * circuit_.per_volume()[contact.at] * pull.slope);
    }
  }

  const System& system_;
  const Lattice& lattice_;
  const Circuit& circuit_;
  const Unknowns& unknowns_;
  const double* potential_;
  const double* resistivity_;
  Mat matrix_;
  int nodal_;  ///< the number of displacement unknowns of a cell
  Planes slopes_;
  std::vector<Index> cells_;  ///< the index of the owned cell at each offset
};

}  // namespace

CircuitTerm::CircuitTerm(const System& system)
    : system_(system),
      circuit_(*system.circuit()),
      resistivity_(system.lattice(), 1),
      resistivity_now_(system.lattice(), 1),
      sums_(system.lattice(), sum_count) {
  // Start with a valid resistivity, as the Jacobian's pattern is built before the first linearize().
  std::fill_n(resistivity_[0], system.lattice().stored_count(), circuit_.plain_resistivity());
}

void CircuitTerm::flow(double time, const Planes& state) {
  find_resistivity(system_, state, resistivity_now_);
  const auto cell_at = [potential = state[system_.unknowns().potential],
                        resistivity = resistivity_now_[0]](int at) {
    return Cell<Tangent>{{potential[at], 0}, {resistivity[at], 0}};
  };
  sum_flows<&Tangent::value>(circuit_, time, cell_at, sums_);
}

/// Writes sums_ into the rows of θ and of the potential. Where no current can flow, the equation is V = 0.
void CircuitTerm::write(const double* potential, std::span<double> rows) const {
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

void CircuitTerm::add_residual(const LoadLevel& level, const Planes& state, std::span<double> rows) {
  flow(level.time, state);
  write(state[system_.unknowns().potential], rows);
}

void CircuitTerm::linearize(const LoadLevel& level, const Planes& state, std::span<const double> /*rows*/) {
  time_ = level.time;
  find_resistivity(system_, state, resistivity_);
}

void CircuitTerm::add_product(const Planes& state, const Planes& direction, std::span<double> rows) {
  differentiate_resistivity(system_, state, direction, resistivity_now_[0]);
  system_.geometry().halo.update(resistivity_now_, 1, Stencil::star);
  const int unknown = system_.unknowns().potential;
  const auto cell_at = [potential = direction[unknown], base = state[unknown], resistivity = resistivity_[0],
                        change = resistivity_now_[0]](int at) {
    return Cell<Tangent>{{base[at], potential[at]}, {resistivity[at], change[at]}};
  };
  sum_flows<&Tangent::slope>(circuit_, time_, cell_at, sums_);
  write(direction[unknown], rows);
}

void CircuitTerm::add_entries(const Planes& state, const JacobianEntries& entries) const {
  Assembler(system_, state, resistivity_, entries.scaled).add_entries(time_);
}

const double* CircuitTerm::current_density(double time, const Planes& state) {
  flow(time, state);
  for_each_pack(system_.lattice(), [&](std::ptrdiff_t at) {
    store(sums_[heat] + at, square_root(load(circuit_.per_volume() + at) * load(sums_[heat] + at) /
                                        load(resistivity_now_[0] + at)));
  });
  return sums_[heat];
}

std::optional<Split> CircuitTerm::split() const {
  return Split{"potential", "the network of resistors, set up once", system_.unknowns().potential,
               [terminals = system_.terminals()](Vec x, Vec y) { terminals->solve(x, y); }};
}

void CircuitTerm::update_terminals(const Planes& state) const {
  Planes resistivity(system_.lattice(), 1);
  find_resistivity(system_, state, resistivity);
  system_.terminals()->follow(std::move(resistivity));
}

void CircuitTerm::make_consistent(double time, Vec state) const {
  const Unknowns& unknowns = system_.unknowns();
  update_terminals(system_.gathered(state));
  system_.terminals()->set_potential(time, state, unknowns.potential, unknowns.scales[unknowns.potential]);
}

Supply CircuitTerm::measure(double time, const StepCurve& curve, const Planes& state, Planes& /*forces*/) {
  update_terminals(state);
  auto now = system_.terminals()->readings(time);
  if (readings_[2].empty()) readings_.fill(now);
  std::rotate(readings_.begin(), readings_.begin() + 1, readings_.end());
  readings_[2] = std::move(now);
  double work = 0;
  for (std::size_t electrode = 0; electrode < readings_[2].size(); ++electrode)
    for (const double share : gauss_points) {
      const StepValues weights = curve.value_weights(share);
      Terminals::Reading within{};
      for (std::size_t at = 0; at < weights.size(); ++at) {
        within.voltage += weights[at] * readings_[at][electrode].voltage;
        within.current += weights[at] * readings_[at][electrode].current;
      }
      work += 0.5 * curve.duration() * within.voltage * within.current;
    }
  work_ += work;
  return {.heat_supplied = petsc::rank_of(system_.comm()) == 0 ? work : 0};
}

void CircuitTerm::recall(const RegionColumn& column, double value) {
  if (column.kind.name == electric_work_kind.name) work_ = value;
}

std::optional<double> CircuitTerm::read(const RegionColumn& column) const {
  if (column.kind.name == resistance_kind.name) return system_.terminals()->resistance();
  if (column.kind.name == electric_work_kind.name) return work_;
  if (!column.kind.is_electric()) return std::nullopt;
  const auto& electrodes = circuit_.electrodes();
  const auto found =
      std::ranges::find(electrodes, column.region, [](const Condition& one) { return one.region.name; });
  const Terminals::Reading& reading = readings_[2].at(found - electrodes.begin());
  return column.kind.action == Action::voltage ? reading.voltage : reading.current;
}

}  // namespace smaphase
