#include "smaphase/discretization/field.hpp"

#include <algorithm>
#include <stdexcept>

#include "smaphase/core/huge_pages.hpp"
#include "smaphase/discretization/cut_cells/solid_cells.hpp"
#include "smaphase/discretization/grid/prefetcher.hpp"
#include "smaphase/discretization/kernels/cell_reader.hpp"
#include "smaphase/petsc/array_view.hpp"
#include "smaphase/petsc/collective.hpp"

namespace smaphase {
namespace {

auto& find_field(auto& fields, const std::string& name) {
  const auto found =
      std::find_if(fields.begin(), fields.end(), [&](const Field& f) { return f.name == name; });
  if (found == fields.end()) throw std::out_of_range("no field named " + name);
  return *found;
}

using Slot = PlacedField;

Centering centering_of(const Slot& slot) {
  return slot.shape == FieldShape::vector ? Centering::node : Centering::cell;
}

Slot derived(const char* name, const char* unit, int first, int size) {
  return {{.name = name, .unit = unit}, first, size};
}

Field uniform_field(const System& system, const Slot& slot) {
  Field field = empty_field(system.lattice(), slot.name, slot.unit, centering_of(slot), slot.size);
  field.fill = slot.origin;
  field.values = on_huge_pages(field.size() * slot.size, slot.origin);
  return field;
}

/// Calls visit(first index, length) for each run along x, within which all offsets simply count up.
template <class Visit>
void for_each_run(const Field& field, const Visit& visit) {
  if (field.listed)
    return field.listed->for_each_run(field.block, [&](const Index& first, int length,
                                                       std::ptrdiff_t /*offset*/) { visit(first, length); });
  IndexBox firsts = field.block;
  firsts.end[0] = std::min(firsts.end[0], firsts.begin[0] + 1);
  firsts.for_each([&](const Index& first) { visit(first, field.block.extent(0)); });
}

/// Calls visit(entry in the vector, unknown, entry in the field) wherever there is material.
template <class Visit>
void for_each_value(const System& system, const Slot& slot, const Field& field, const Visit& visit) {
  const double* material =
      (centering_of(slot) == Centering::node ? system.geometry().share : system.geometry().solid)[0];
  const std::ptrdiff_t unknowns = system.unknowns().count;
  // Walk the system's own indices: the caller's field may cover the whole block even on a listed lattice.
  const Field ours = empty_field(system.lattice(), {}, {}, centering_of(slot), 0);
  for_each_run(ours, [&](const Index& first, std::ptrdiff_t length) {
    const double* is_there = material + system.lattice().offset(first);
    const auto entry = system.entry_of(first) + slot.first;
    const auto at = field.offset(first) * slot.size;
    for (std::ptrdiff_t i = 0; i < length; ++i)
      for (int c = 0; c < slot.size && is_there[i] != 0; ++c)
        visit(entry + i * unknowns + c, slot.first + c, at + i * slot.size + c);
  });
}

/// Calls visit(offset in a plane, number in the field) for the cells of a field, in the order of a plane.
template <class Visit>
void for_each_cell(const Lattice& lattice, const Field& field, const Visit& visit) {
  for_each_run(field, [&](const Index& first, std::ptrdiff_t length) {
    const auto at = lattice.offset(first);
    const auto number = field.offset(first);
    for (std::ptrdiff_t i = 0; i < length; ++i) visit(at + i, number + i);
  });
}

template <int Dim>
[[gnu::flatten]] void evaluate_tensors(const System& system, const Planes& state, Field& stress,
                                       Field& strain) {
  constexpr int size = tensor_size(Dim);
  const CellReader<Dim> reader(system);
  const auto ahead = prefetcher_for(system, state);
  std::ptrdiff_t pack = -1;
  std::array<Tensor<Pack, Dim>, 2> tensors{};
  Pack through_thickness{};
  for_each_cell(system.lattice(), stress, [&](std::ptrdiff_t at, std::ptrdiff_t number) {
    const std::ptrdiff_t lane = at % pack_width;
    if (std::exchange(pack, at - lane) != at - lane) {
      ahead(pack);
      const auto input = reader.input(state, nullptr, pack);
      CellResponse<Pack, Dim> response;
      reader.law.respond(input, response);
      tensors = {load(reader.weight + pack) * response.stress, input.state.strain};
      through_thickness =
          load(reader.weight + pack) *
          (reader.volume_strain(tensors[1], trace(response.stress), response.modulus, input.state.theta) -
           trace(tensors[1]));
    }
    for (int c = 0; c < size; ++c) {
      stress.values[number * size + c] += tensors[0][c][lane];
      strain.values[number * strain.components + c] += tensors[1][c][lane];
    }
    if (strain.components > size) strain.values[number * strain.components + size] = through_thickness[lane];
  });
}

Field cell_field(const System& system, const Slot& slot, const Planes& planes) {
  Field field = uniform_field(system, slot);
  for_each_run(field, [&](const Index& first, std::ptrdiff_t length) {
    for (int c = 0; c < slot.size; ++c) {
      const double* from = planes[slot.first + c] + system.lattice().offset(first);
      double* to = &field.at(first, c);
      for (std::ptrdiff_t i = 0; i < length; ++i) to[i * slot.size] += from[i];
    }
  });
  return field;
}

}  // namespace

Field& field_named(Fields& fields, const std::string& name) { return find_field(fields, name); }
const Field& field_named(const Fields& fields, const std::string& name) { return find_field(fields, name); }

Field empty_field(const Lattice& lattice, std::string name, std::string unit, Centering centering,
                  int components) {
  const bool is_nodal = centering == Centering::node;
  Field field{std::move(name), std::move(unit), centering, components,
              is_nodal ? lattice.owned() : lattice.owned_cells()};
  if (const auto solid = lattice.solid_cells())
    field.listed =
        std::make_shared<const IndexSet>((is_nodal ? solid->nodes : solid->cells).intersection(field.block));
  return field;
}

Fields rest_fields(const System& system) {
  Fields fields;
  for (const Slot& slot : system.unknowns().fields) fields.push_back(uniform_field(system, slot));
  return fields;
}

Fields state_fields(const System& system, Vec state) {
  const petsc::ReadView values(state);
  Fields fields;
  for (const Slot& slot : system.unknowns().fields) {
    Field& field = fields.emplace_back(uniform_field(system, slot));
    for_each_value(system, slot, field, [&](std::ptrdiff_t entry, int unknown, std::ptrdiff_t at) {
      field.values[at] += system.unknowns().scales[unknown] * values[entry];
    });
  }
  return fields;
}

petsc::OwnedVec state_from(const System& system, const Fields& fields) {
  auto state = system.create_vector();
  for (const petsc::WriteView values(state); const Slot& slot : system.unknowns().fields) {
    const Field& field = field_named(fields, slot.name);
    for_each_value(system, slot, field, [&](std::ptrdiff_t entry, int unknown, std::ptrdiff_t at) {
      values[entry] = (field.values[at] - slot.origin) / system.unknowns().scales[unknown];
    });
  }
  return state;
}

Fields tensor_fields(const System& system, Vec state, bool with_thickness) {
  const int size = tensor_size(system.lattice().dimension());
  Fields fields;
  fields.push_back(uniform_field(system, derived("stress", "Pa", 0, size)));
  fields.push_back(uniform_field(system, derived("strain", "1", 0, with_thickness && size == 3 ? 4 : size)));
  with_dimension(system.lattice().dimension(), [&]<int Dim>() {
    evaluate_tensors<Dim>(system, system.gathered(state), fields[0], fields[1]);
  });
  return fields;
}

Fields output_fields(System& system, Vec state) {
  Fields fields = state_fields(system, state);
  std::ranges::move(tensor_fields(system, state, false), std::back_inserter(fields));
  add_varying_fixed(system, fields);
  return fields;
}

Field solid_field(const System& system) {
  Field field = cell_field(system, derived("solid", "1", 0, 1), system.geometry().solid);
  if (const auto solid = system.lattice().solid_cells())
    field.for_each([&](const Index& cell) {
      const bool stands_for_all = cell.copy == 0 && solid->is_split(cell);
      field.at(cell) = std::min(
          (stands_for_all ? solid->shapes[solid->cut.offset(cell)] : solid->shape_of(cell)).volume, 1.0);
    });
  return field;
}

Field drawn_solid_field(const System& system) {
  Field field = solid_field(system);
  if (const auto solid = system.lattice().solid_cells())
    for (const auto& entry : solid->corner_copies) field.at(entry.first) = 0;
  return field;
}

Fields region_fields(const System& system) {
  Fields fields;
  for (const Patch& patch : system.supports().patches()) {
    fields.push_back(empty_field(system.lattice(), patch.region.name, "1", Centering::node, 1));
    fields.back().values.resize(fields.back().size());
    const bool has_inside =
        petsc::reduced(system.comm(), static_cast<double>(std::ranges::count(patch.nodes, true,
                                                                             &Patch::Node::is_inside))) > 0;
    for (const auto& node : patch.nodes) fields.back().at(node.index) = node.is_inside || !has_inside ? 1 : 0;
  }
  return fields;
}

Fields fixed_fields(const System& system) {
  Fields fields;
  for (const Slot& slot : system.unknowns().fixed) fields.push_back(cell_field(system, slot, system.fixed()));
  return fields;
}

void add_varying_fixed(const System& system, Fields& fields) {
  if (!system.has_varying_fixed()) return;
  for (Field& field : fixed_fields(system)) fields.push_back(std::move(field));
}

void set_phi_at_rest(const System& system, Fields& fields) {
  const auto& specs = system.unknowns().fixed;
  const auto fixed = std::span(fields).last(specs.size());
  Field& theta = field_named(fields, "theta");
  Field& phi = field_named(fields, "phi");
  std::vector<double> inputs(1 + specs.size());  // θ, then the fixed fields
  std::vector<double> last_inputs;
  double at_rest = 0;
  phi.for_each([&](const Index& at) {
    inputs[0] = theta.at(at);
    for (std::size_t which = 0; which < specs.size(); ++which)
      inputs[1 + which] = fixed[which].at(at) - specs[which].origin;
    if (inputs != last_inputs)
      at_rest = system.problem().law->phi_at_rest(inputs[0], std::span(inputs).subspan(1));
    last_inputs = inputs;
    phi.at(at) = at_rest;
  });
}

petsc::OwnedVec start_from(System& system, const Fields& fields) {
  Planes planes(system.lattice(), system.fixed().count());
  for (const Slot& slot : system.unknowns().fixed) {
    const Field& field = field_named(fields, slot.name);
    field.for_each([&](const Index& cell) {
      const auto at = system.lattice().offset(cell);
      for (int c = 0; c < slot.size && system.geometry().solid[0][at] != 0; ++c)
        planes[slot.first + c][at] = field.at(cell, c) - slot.origin;
    });
  }
  if (planes.count() > 0) system.set_fixed(std::move(planes));
  return state_from(system, fields);
}

}  // namespace smaphase
