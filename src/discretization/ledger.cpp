#include "smaphase/discretization/ledger.hpp"

#include "smaphase/discretization/measures/integrals.hpp"

namespace smaphase {

const std::vector<RecordColumn>& record_columns() {
  static constexpr auto columns = std::to_array<RecordColumn>({
      {"time", "s", &Record::time},
      {"stress_xx", "Pa", &Record::stress_xx},
      {"strain_xx", "1", &Record::strain_xx},
      {"phi", "1", &Record::phi},
      {"theta", "K", &Record::theta},
      {"stress_max", "Pa", &Record::stress_max},
      {"theta_min", "K", &Record::theta_min},
      {"theta_max", "K", &Record::theta_max},
      {"ambient", "K", &Record::ambient},
      {"torque", "N m", &Record::torque},
      {"twist", "rad", &Record::twist},
      {"work", "J", &Record::work},
      {"heat_supplied", "J", &Record::heat_supplied},
      {"kinetic", "J", &Record::kinetic},
      {"stored", "J", &Record::stored},
      {"heat_lost", "J", &Record::heat_lost},
      {"dissipation", "J", &Record::dissipation},
      {"dirac_heat", "J", &Record::dirac_heat},
      {"subcell_work", "J", &Record::subcell_work},
      {"imbalance", "J", &Record::imbalance},
      {"snap_energy", "J", &Record::snap_energy},
  });
  static_assert(sizeof(Record) == columns.size() * sizeof(double) + sizeof(decltype(Record::regions)),
                "each number of Record needs its row here");
  static const std::vector all(columns.begin(), columns.end());
  return all;
}

struct Ledger::Books {
  Books(const System& of, const Record& last, Vec state)
      : system(of), integrals(of), columns(region_columns(of.problem())), record(last) {
    for (std::size_t place = 0; place < columns.size() && place < last.regions.size(); ++place)
      for (const auto& term : integrals.terms())
        if (std::isfinite(last.regions[place])) term->recall(columns[place], last.regions[place]);
    latest = integrals.measure(last.time, {0, 0}, state).first;
  }

  /// The curve for a step: a parabola, or a line after a corner of the load or a much shorter step.
  StepCurve curve_until(double time) const {
    const double duration = time - record.time;
    const bool is_smooth =
        earlier && record.time - *earlier > duration / 20 && !system.problem().has_corner_at(record.time);
    return {is_smooth ? record.time - *earlier : 0, duration};
  }

  /// Copies the latest state's figures into the record.
  void describe(double time) {
    const Problem& problem = system.problem();
    const double area = system.end_face().area();
    record.time = time;
    record.stress_xx = area > 0 ? latest.axial_force / area : 0;
    record.torque = latest.torque;
    // A prescribed load is shown as it was given, without rounding.
    for (const Condition& condition : problem.conditions)
      if (condition.columns == Columns::end && !condition.kind.is_motion())
        (condition.kind.turns() ? record.torque : record.stress_xx) = condition.history(time);

    record.strain_xx = latest.strain;
    record.twist = latest.twist;
    record.phi = latest.phi;
    record.theta = problem.thermal.initial + latest.warming;
    record.stress_max = latest.stress_max;
    record.theta_min = latest.theta_min;
    record.theta_max = latest.theta_max;
    record.ambient = problem.thermal.ambient(time);
    record.regions.clear();
    for (const auto& column : columns)
      for (const auto& term : integrals.terms())
        if (const auto value = term->read(column)) record.regions.push_back(*value);
  }

  const System& system;
  Integrals integrals;
  std::vector<RegionColumn> columns;

  StateIntegrals latest;
  Record record;
  std::optional<double> earlier;  ///< the time a step before the record
};

Ledger::Ledger(System& system, double time, Vec state) : Ledger(system, Record{.time = time}, state) {
  books_->describe(time);
}

Ledger::Ledger(System& system, const Record& last, Vec state)
    : books_(std::make_unique<Books>(system, last, state)) {}

Ledger::~Ledger() = default;

const Record& Ledger::record() const { return books_->record; }

void Ledger::jump_to(Vec state) {
  // The heat of a jump does not depend on its duration.
  constexpr double any_duration = 1;
  Record& record = books_->record;
  const auto [now, step] = books_->integrals.measure(record.time, {0, any_duration}, state, true);
  const StateIntegrals before = std::exchange(books_->latest, now);
  books_->earlier.reset();

  books_->describe(record.time);
  const double stored = now.stored - before.stored;
  const double kinetic = now.kinetic - before.kinetic;
  record.stored += stored;
  record.kinetic += kinetic;
  record.heat_lost -= step.heat_absorbed;
  record.work += stored + kinetic - step.heat_absorbed;
}

const Record& Ledger::advance(double time, Vec state) {
  const System& system = books_->system;
  const Problem& problem = system.problem();
  Record& record = books_->record;
  const StepCurve curve = books_->curve_until(time);
  books_->earlier = record.time;
  const auto [now, step] = books_->integrals.measure(time, curve, state);
  const StateIntegrals before = std::exchange(books_->latest, now);
  books_->describe(time);

  record.work += step.supply.work;
  record.heat_supplied += step.supply.heat_supplied;
  record.kinetic += now.kinetic - before.kinetic;
  record.stored += now.stored - before.stored;
  record.heat_lost +=
      problem.thermal.isothermal ? step.supply.heat_supplied - step.heat_absorbed : step.supply.heat_lost;
  record.dissipation += step.dissipation;
  record.dirac_heat += step.omitted_heat;
  record.subcell_work += step.subcell_work;
  record.imbalance = record.work + record.heat_supplied + record.dirac_heat - record.subcell_work -
                     record.kinetic - record.stored - record.heat_lost - record.snap_energy;
  return record;
}

const Record& Ledger::advance_over_snap(double time, Vec state) {
  Record& record = books_->record;
  const double imbalance = record.imbalance;
  books_->earlier.reset();
  advance(time, state);
  books_->earlier.reset();
  record.snap_energy += record.imbalance - imbalance;
  record.imbalance = imbalance;
  return record;
}

}  // namespace smaphase
