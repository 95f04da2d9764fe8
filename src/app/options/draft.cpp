#include "smaphase/app/options/draft.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "smaphase/app/options/option_syntax.hpp"
#include "smaphase/core/errors.hpp"
#include "smaphase/io/text_file.hpp"
#include "smaphase/petsc/collective.hpp"

namespace smaphase {

bool Draft::are_valid(std::initializer_list<std::string> names) const {
  return std::none_of(names.begin(), names.end(), [&](auto& name) { return invalid.contains(name); });
}

std::optional<double> Draft::number_if_any(const std::string& name) const {
  if (!values().has(name)) return std::nullopt;
  return values().number(name);
}

std::string Draft::word_or_empty(const std::string& name) const {
  return values().has(name) ? values().word(name) : "";
}

std::string Draft::readable_path(const std::string& name) const {
  const std::string& copy = given.find(name)->copy;
  return copy.empty() ? values().word(name) : copy;
}

void Draft::forget(const std::string& name) {
  values().erase(name);
  given.erase(name);
}

std::string Draft::quoted(const std::string& name) const {
  if (const auto* option = given.find(name)) return option->quoted();
  if (!values().has(name)) return fmt::format("-{}", name);
  return fmt::format("-{} {} (the default)", name, value_text(values().all().at(name)));
}

void Draft::refuse(const std::string& name, const std::string& reason) {
  faults.push_back(quoted(name) + ": " + reason);
  invalid.insert(name);
}

void Draft::warn(const std::string& name, const std::string& reason) {
  settings.warnings.push_back(quoted(name) + ": " + reason);
}

bool Draft::attempt(const std::string& name, const std::function<void()>& work) {
  try {
    petsc::fail_together(comm, work);
    return true;
  } catch (const InputError& error) {
    refuse(name, error.what());
    return false;
  }
}

void require_readable(const std::string& path) {
  if (const auto reason = why_unreadable(path)) throw InputError(path + ": " + *reason);
}

}  // namespace smaphase
