#pragma once

#include <boost/test/unit_test.hpp>

#include "smaphase/app/options/settings.hpp"
#include "smaphase/core/text.hpp"
#include "support/refusal.hpp"

// Settings from a line of options, as a user types it.
namespace smaphase {

inline GivenOptions typed(const std::string& line) {
  auto words = split(line, ' ');
  std::erase(words, "");
  std::vector<const char*> argv{"smaphase"};
  for (const auto& word : words) argv.push_back(word.c_str());
  return read_given_options(MPI_COMM_SELF, static_cast<int>(argv.size()), argv.data());
}

inline Settings resolve(const std::string& line) { return resolve_settings(MPI_COMM_SELF, typed(line)); }

inline Settings restart(const Settings& first, const std::string& line, double time) {
  return resolve_settings(MPI_COMM_SELF, merged_over(saved_options(first.lasting.serialised()),
                                                     typed("-restart run " + line), time));
}

inline void refuses(const std::string& line, std::initializer_list<std::string_view> parts) {
  BOOST_TEST_CONTEXT(line) {
    check_refusal([&] { resolve(line); }, parts);
  }
}

}  // namespace smaphase
