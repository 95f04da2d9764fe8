#pragma once

#include <boost/test/unit_test.hpp>
#include <functional>
#include <string>
#include <string_view>

#include "smaphase/core/errors.hpp"

/// Checks that `work` throws an InputError whose message has all these parts.
inline void check_refusal(const std::function<void()>& work, std::initializer_list<std::string_view> parts) {
  std::string message = "(accepted)";
  try {
    work();
  } catch (const smaphase::InputError& error) {
    message = error.what();
  }
  for (const auto part : parts)
    BOOST_TEST(message.find(part) != std::string::npos, "'" << part << "' is not in: " << message);
}
