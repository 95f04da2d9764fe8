#pragma once

#include <string_view>

namespace smaphase {

std::string_view program_version();
std::string_view commit();

}  // namespace smaphase
