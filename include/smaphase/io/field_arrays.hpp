// The path that version 1.0 installed.
#pragma once

#include "smaphase/io/results/field_arrays.hpp"
