#include "smaphase/discretization/field.hpp"

#include <algorithm>
#include <stdexcept>

namespace smaphase {
namespace {

auto& find_field(auto& fields, const std::string& name) {
  const auto found =
      std::find_if(fields.begin(), fields.end(), [&](const Field& f) { return f.name == name; });
  if (found == fields.end()) throw std::out_of_range("no field named " + name);
  return *found;
}

}  // namespace

Field& field_named(Fields& fields, const std::string& name) { return find_field(fields, name); }
const Field& field_named(const Fields& fields, const std::string& name) { return find_field(fields, name); }

}  // namespace smaphase
