#include "smaphase/io/results/summary.hpp"

#include <nlohmann/json.hpp>

#include "smaphase/core/version.hpp"
#include "smaphase/io/files.hpp"

namespace smaphase {
namespace {

using Json = nlohmann::ordered_json;

Json json_of(Summary::EmptyObject /*unused*/) { return Json::object(); }
Json json_of(const auto& value) { return Json(value); }

}  // namespace

Summary::Summary() {
  set("format_version", 1L);
  set("program_version", std::string(program_version()));
  set("program_commit", std::string(commit()));
}

void Summary::set(std::string name, Value value) { entries_.emplace_back(std::move(name), std::move(value)); }

std::string Summary::escaped(const std::string& text) {
  return (nlohmann::ordered_json::json_pointer() / text).to_string().substr(1);
}

void Summary::write(const std::filesystem::path& path) const {
  Json json;
  for (const auto& [name, value] : entries_)
    json[Json::json_pointer("/" + name)] = std::visit([](const auto& held) { return json_of(held); }, value);
  // A path need not be valid UTF-8.
  replace_file(path, json.dump(2, ' ', false, Json::error_handler_t::replace) + "\n");
}

}  // namespace smaphase
