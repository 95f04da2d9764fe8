#include "smaphase/discretization/kernels/assembly.hpp"
#include "smaphase/discretization/kernels/cell_tangent.hpp"
#include "smaphase/petsc/shell.hpp"

namespace smaphase {
namespace {

template <int Dim, template <class, int> class Strain>
class JacobianAssembler {
  using Inputs = UnitDirections<Dim>;
  using Response = CellResponse<Pack, Dim>;
  using Modes = ModesOf<Pack, Dim>;
  static constexpr int nodal = Element<Dim>::unknowns;
  static constexpr int most_rows = nodal + Inputs::most_cell_unknowns;

 public:
  JacobianAssembler(const Equations& equations, Mat matrix)
      : system_(equations.system()),
        point_(equations.point()),
        terms_(equations.terms()),
        lattice_(system_.lattice()),
        unknowns_(system_.unknowns()),
        tangent_(system_, point_),
        inputs_(Inputs::of(tangent_.reader.own_count)),
        size_(nodal + inputs_.cell_unknowns),
        matrix_(matrix) {}

  void add_entries() {
    std::ptrdiff_t pack = -1;
    lattice_.for_each_node([&](const Index& node) {
      const auto at = lattice_.offset(node);
      add_node(node);
      if (system_.geometry().solid[0][at] == 0) return;
      if (pack != at - at % pack_width) differentiate(pack = at - at % pack_width);
      const int lane = static_cast<int>(at - pack);
      add_cell(node, lane);
      // The law takes the diffusion of φ as an input.
      for (const PlacedField& field : unknowns_.diffusing)
        add_fluxes(node, field.first,
                   field.diffusivity * (field.first == unknowns_.phi ? columns_[size_][nodal][lane] : -1));
      add(node, unknowns_.theta, node, unknowns_.theta,
          system_.problem().thermal.isothermal ? 1 : system_.heat_exchange().conductance()[at]);
    });
    const JacobianEntries entries{matrix_, [&](const auto&... entry) { add(entry...); }};
    for (const auto& term : terms_) term->add_entries(point_.state, entries);
  }

 private:
  PetscInt number(const Index& node, int field) const {
    return number_of(lattice_, node, unknowns_.count, field);
  }

  bool is_on_plate(const Index& node, int field) const {
    return field < Dim && system_.supports().plate_at(node) >= 0;
  }

  /// A force on a plate's node belongs to the plate's balance, in the rows of its masters.
  void add_to_plate(const Index& node, int axis, std::span<const PetscInt> columns, const double* scaled) {
    const Plate& plate = system_.supports().plates()[system_.supports().plate_at(node)];
    const auto factors = terms_.supports().redirected(point_.state, node, axis);
    std::array<double, most_rows> values{};
    for (int entry = 0; entry < Dim * Dim; ++entry) {
      const PetscInt row = number(plate.masters[entry / Dim], entry % Dim);
      for (std::size_t column = 0; column < columns.size(); ++column)
        values[column] = factors[entry / Dim][entry % Dim] * scaled[column];
      petsc::check(MatSetValues(matrix_, 1, &row, static_cast<PetscInt>(columns.size()), columns.data(),
                                values.data(), ADD_VALUES));
    }
  }

  void add(const Index& row_node, int row, const Index& column_node, int column, double derivative) {
    const PetscInt place = number(column_node, column);
    const double scaled = unknowns_.row_scales[row] * derivative * unknowns_.scales[column];
    if (is_on_plate(row_node, row)) return add_to_plate(row_node, row, {&place, 1}, &scaled);
    petsc::check(MatSetValue(matrix_, number(row_node, row), place, scaled, ADD_VALUES));
  }

  /// Inertia, and the rows that only fix a value.
  void add_node(const Index& node) {
    const auto at = lattice_.offset(node);
    const double share = system_.geometry().share[0][at];
    const PetscInt first = number(node, 0);
    for (int field = 0; field < unknowns_.cell_end; ++field) {
      const double active = field < Dim                    ? system_.free()[field][at]
                            : field < unknowns_.cell_begin ? share
                                                           : system_.geometry().solid[0][at];
      if (active == 0) petsc::check(MatSetValue(matrix_, first + field, first + field, 1, ADD_VALUES));
    }
    for (int axis = 0; axis < Dim && system_.problem().inertia && share > 0; ++axis) {
      const int velocity = unknowns_.velocity + axis;
      add(node, axis, node, velocity,
          system_.free()[axis][at] * system_.material().rho * share * point_.shift);
      add(node, velocity, node, velocity, 1);
      add(node, velocity, node, axis, -point_.shift);
    }
  }

  void add_fluxes(const Index& cell, int field, double per_laplacian) {
    for (int face = 0; face < 2 * Dim; ++face) {
      const Index next = lattice_.neighbour(cell, face);
      if (!lattice_.box().all_cells().contains(next)) continue;
      const double link = system_.geometry().links[face / 2][lattice_.offset(face % 2 == 0 ? next : cell)] /
                          system_.geometry().volume()[lattice_.offset(cell)];
      if (link == 0) continue;
      add(cell, field, next, field, per_laplacian * link);
      add(cell, field, cell, field, -per_laplacian * link);
    }
  }

  /// The response to a strain direction, from those to unit strains, which are fewer than the nodal unknowns.
  SMAPHASE_INLINE void combine(const Tensor<Pack, Dim>& strain, const Response* per_component,
                               Response& sum) const {
    const auto combined = [&](const auto& part) {
      return sum_over<tensor_size(Dim)>([&](int c) { return strain[c] * part(per_component[c]); });
    };
    sum.modulus = combined([](const Response& one) { return one.modulus; });
    sum.plateau = combined([](const Response& one) { return one.plateau; });
    sum.phase = combined([](const Response& one) { return one.phase; });
    sum.heat = combined([](const Response& one) { return one.heat; });
    unrolled<tensor_size(Dim)>([&](int c) {
      sum.stress[c] = combined([&](const Response& one) { return one.stress[c]; });
      sum.internal[c] = combined([&](const Response& one) { return one.internal[c]; });
    });
    for (int c = 0; c < tangent_.reader.own_count; ++c)
      sum.own[c] = combined([&](const Response& one) { return one.own[c]; });
  }

  /// The derivatives of a pack's rows along each of its unknowns, and then along κΔφ.
  [[gnu::flatten]] void differentiate(std::ptrdiff_t pack) {
    const auto& law = tangent_.reader.law;
    // With finite strain, a corner's displacement changes the strain rate even at a fixed velocity.
    const bool turns = Strain<Pack, Dim>::is_finite && tangent_.reader.reads_strain_rate;
    decltype(auto) element = tangent_.reader.cells.element(pack);
    const auto input =
        tangent_.input(Strain<Pack, Dim>(element, tangent_.reader.modes(point_.state, pack)).strain, pack);
    std::array<Response, Inputs::most> of_inputs;
    law.differentiate(input, point_.trial_time, point_.shift, inputs_.directions, of_inputs);

    typename CellKernels<Dim>::Direction along{};
    Response moved;
    for (int column = 0; column <= size_; ++column) {
      Modes modes{};
      if (column < nodal) modes[column % Dim][column / Dim] = load(tangent_.reader.weight + pack);
      tangent_.reader.cells.to_modes(pack, modes);
      Response& change = column < nodal ? moved : of_inputs[column - nodal];
      Modes forces = tangent_.change_by(pack, modes, along, change, true, [&](const auto& /*strain*/) {
        if (column >= nodal) return;
        turns ? law.differentiate(input, point_.trial_time, point_.shift, {&along, 1}, {&moved, 1})
              : combine(along.state.strain, &of_inputs[inputs_.strain], moved);
      });
      tangent_.reader.cells.to_corners(pack, forces);
      if (system_.problem().thermal.isothermal) change.heat = Pack{};
      for (int row = 0; row < size_; ++row)
        columns_[column][row] =
            row < nodal ? forces[row % Dim][row / Dim] : Inputs::equation(change, row - nodal);
    }
  }

  void add_cell(const Index& cell, int lane) {
    std::array<int, most_rows> fields{};
    std::array<PetscInt, most_rows> rows{};
    std::array<PetscInt, most_rows> columns{};
    const PetscInt first = number(cell, 0);
    for (int entry = 0; entry < size_; ++entry) {
      fields[entry] = entry < nodal ? entry % Dim : unknowns_.cell_begin + entry - nodal;
      rows[entry] = columns[entry] = entry >= nodal      ? first + fields[entry]
                                     : fields[entry] > 0 ? columns[entry - 1] + 1
                                                         : number(lattice_.corner(cell, entry / Dim), 0);
    }
    for (int row = 0; row < size_; ++row)
      for (int column = 0; column < size_; ++column)
        block_[row * size_ + column] = unknowns_.row_scales[fields[row]] * columns_[column][row][lane] *
                                       unknowns_.scales[fields[column]];
    for (int row = 0; row < nodal; ++row) {
      const Index node = lattice_.corner(cell, row / Dim);
      const bool is_tied = is_on_plate(node, row % Dim);
      if (is_tied) add_to_plate(node, row % Dim, std::span(columns).first(size_), &block_[row * size_]);
      if (is_tied || system_.free()[row % Dim][lattice_.offset(node)] == 0) rows[row] = -1;
    }
    petsc::check(MatSetValues(matrix_, size_, rows.data(), size_, columns.data(), block_.data(), ADD_VALUES));
  }

  const System& system_;
  const Equations::Point& point_;
  const Terms& terms_;
  const Lattice& lattice_;
  const Unknowns& unknowns_;
  CellTangent<Dim, Strain> tangent_;
  const Inputs& inputs_;
  int size_;  ///< of a cell's block
  std::array<std::array<Pack, most_rows>, most_rows + 1> columns_;
  std::array<double, std::size_t{most_rows} * most_rows> block_;
  Mat matrix_;
};

void add_jacobian(const Equations& equations, Mat matrix) {
  with_kinematics(equations.system().problem(), [&]<int Dim, template <class, int> class Strain>() {
    JacobianAssembler<Dim, Strain>(equations, matrix).add_entries();
  });
}

}  // namespace

petsc::OwnedMat create_jacobian_matrix(const Equations& equations) {
  return with_pattern_of(equations.system().lattice(), equations.system().unknowns().count,
                         [&](Mat pattern) { add_jacobian(equations, pattern); });
}

void assemble_jacobian(const Equations& equations, Mat matrix) {
  petsc::check(MatZeroEntries(matrix));
  add_jacobian(equations, matrix);
  petsc::finish_assembly(matrix);
}

}  // namespace smaphase
