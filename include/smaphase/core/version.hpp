#pragma once

#include <string_view>

namespace smaphase {

std::string_view release();
std::string_view commit();

}  // namespace smaphase
