// libFuzzer's entry to the parsers; tests/fuzz/run builds it. Bad input may only throw InputError.
#include <fmt/format.h>
#include <unistd.h>

#include <cmath>
#include <cstdlib>
#include <filesystem>
#include <fstream>

#include "smaphase/app/options/foreign_options.hpp"
#include "smaphase/app/options/load_table.hpp"
#include "smaphase/app/options/option_syntax.hpp"
#include "smaphase/app/options/option_table.hpp"
#include "smaphase/core/errors.hpp"
#include "smaphase/core/text.hpp"
#include "smaphase/geometry/surface.hpp"
#include "smaphase/io/cad/part_file.hpp"
#include "smaphase/io/cards/abaqus_card.hpp"
#include "smaphase/io/masks/mask.hpp"
#include "smaphase/io/text_file.hpp"
#include "support/workbook_bytes.hpp"

using namespace smaphase;

namespace {

void fuzz_table(const std::string& bytes, LoadTableRequest request) {
  request.specimen = {0.1, 1e-6};
  const auto programme = parse_load_table(bytes, "table", request);
  for (const double value : programme.load.values())
    if (!std::isfinite(value)) std::abort();
}

/// The lines are a sheet's rows, the shared texts and the styles. Zipping them here keeps the checksums
/// right.
void fuzz_workbook(const std::string& bytes) {
  using namespace workbook_bytes;
  auto xml = split(bytes, '\n');
  xml.resize(3);
  fuzz_table(zipped(parts_of({{"name='Empty'", ""}, {"name='Data'", xml[0]}}, xml[1], xml[2])), {});
}

void fuzz_options(const std::string& bytes) {
  for (const auto& option : parse_option_text(decode_text(bytes, "options"), "options").options) {
    const auto* spec = find_option(option.name);
    if (spec == nullptr) {
      checked_for_petsc(option);
      continue;
    }
    parse_value(*spec, option);
    const auto saved = saved_options(option_line(option.name, option.text));
    if (saved.options.size() != 1 || saved.options[0].text != option.text) std::abort();
  }
}

void fuzz_mask(const std::string& bytes) {
  const auto path = std::filesystem::temp_directory_path() / fmt::format("mask-{}", getpid());
  std::ofstream(path, std::ios::binary) << bytes;
  const Index cells{5, 4, 3};
  Mask(path).shape(cells, false)({{1, 0, 1}, cells});
}

void fuzz_card(std::string bytes) {
  // Without these, an *Include stays in the temporary folder.
  std::erase_if(bytes, [](char c) { return c == '/' || c == '\\'; });
  const auto path = std::filesystem::temp_directory_path() / fmt::format("card-{}", getpid());
  std::ofstream(path, std::ios::binary) << bytes;
  const auto card = read_card(path, "").card;
  const bool ordered = card.unloading_end <= card.loading_start && card.loading_start <= card.loading_end;
  if (!ordered || card.yield_stress.size() != card.total_strain.size()) std::abort();
}

void fuzz_part(const std::string& bytes, PartRequest request) {
  request.thickness = 1e-3;
  const auto surface = parse_part(bytes, "part", request).surface;
  if (!std::isfinite(thin_width(surface, 3))) std::abort();
}

}  // namespace

/// The first byte chooses the parser.
// NOLINTNEXTLINE(readability-identifier-naming)
extern "C" int LLVMFuzzerTestOneInput(const char* data, std::size_t size) {
  if (size == 0) return 0;
  const std::string bytes(data + 1, size - 1);
  try {
    if (data[0] == 't') fuzz_table(bytes, {});
    if (data[0] == 'c') fuzz_table(bytes, {.columns = {"time", "skip", "stress:MPa"}});
    if (data[0] == 'p') fuzz_table(bytes, {.columns = {"ambient=TC1"}, .time = "1s:", .cycles = "2"});
    if (data[0] == 'w') fuzz_workbook(bytes);
    if (data[0] == 'o') fuzz_options(bytes);
    if (data[0] == 'm') fuzz_mask(bytes);
    if (data[0] == 'a') fuzz_card(bytes);
    if (data[0] == 'g') fuzz_part(bytes, {});
    if (data[0] == 'l') fuzz_part(bytes, {.tolerance = 1e-4, .layers = {"part"}});
  } catch (const InputError&) {
    return 0;
  }
  return 0;
}
