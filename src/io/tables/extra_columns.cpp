#include "smaphase/io/tables/extra_columns.hpp"

#include "smaphase/core/text.hpp"
#include "smaphase/io/tables/spikes.hpp"
#include "smaphase/io/tables/table_heading.hpp"

namespace smaphase {
namespace {

using enum Quantity;

constexpr std::size_t first_extra = 100;

Quantity quantity_at(std::size_t place) { return static_cast<Quantity>(first_extra + place); }

}  // namespace

Quantity ExtraColumns::add(const ExtraColumn& column) {
  for (std::size_t at = 0; at < columns_.size(); ++at)
    if (lower_case(columns_[at].name) == lower_case(column.name) && columns_[at].si_unit == column.si_unit)
      return quantity_at(at);
  columns_.push_back(column);
  return quantity_at(columns_.size() - 1);
}

std::vector<Quantity> ExtraColumns::quantities() const {
  std::vector<Quantity> all(columns_.size());
  for (std::size_t at = 0; at < all.size(); ++at) all[at] = quantity_at(at);
  return all;
}

const ExtraColumn* ExtraColumns::find(Quantity quantity) const {
  const auto number = static_cast<std::size_t>(quantity);
  return number < first_extra ? nullptr : &columns_.at(number - first_extra);
}

std::optional<Quantity> ExtraColumns::named(std::string_view name) const {
  for (std::size_t at = 0; at < columns_.size(); ++at)
    if (lower_case(columns_[at].name) == lower_case(name)) return quantity_at(at);
  return std::nullopt;
}

std::string ExtraColumns::name_of(Quantity quantity) const {
  const auto* column = find(quantity);
  return column != nullptr ? excerpt(column->name) : std::string(smaphase::name_of(quantity));
}

std::string ExtraColumns::si_unit_of(Quantity quantity) const {
  const auto* column = find(quantity);
  return column != nullptr ? column->si_unit : smaphase::si_unit_of(quantity);
}

SignalScale ExtraColumns::scale_of(Quantity quantity) const {
  const auto* column = find(quantity);
  if (column == nullptr) return smaphase::scale_of(quantity);
  for (const auto like : {extension, temperature})
    if (column->si_unit == smaphase::si_unit_of(like)) return smaphase::scale_of(like);
  return {column->si_unit};
}

}  // namespace smaphase
