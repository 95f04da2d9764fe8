#include "smaphase/io/summary.hpp"

#include <nlohmann/json.hpp>

#include "smaphase/core/version.hpp"
#include "smaphase/io/files.hpp"

namespace smaphase {

Summary::Summary() {
  set("format_version", 1L);
  set("program_version", std::string(release()));
  set("program_commit", std::string(commit()));
}

std::string Summary::escaped(const std::string& text) {
  return (nlohmann::ordered_json::json_pointer() / text).to_string().substr(1);
}

void Summary::write(const std::filesystem::path& path) const {
  using Json = nlohmann::ordered_json;
  Json json;
  for (const auto& [name, value] : entries_)
    json[Json::json_pointer("/" + name)] = std::visit([](const auto& held) { return Json(held); }, value);
  // A path need not be valid UTF-8.
  replace_file(path, json.dump(2, ' ', false, Json::error_handler_t::replace) + "\n");
}

}  // namespace smaphase
