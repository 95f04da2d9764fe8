#include "smaphase/material/law.hpp"

#include "smaphase/core/errors.hpp"

namespace smaphase {

// Declares and calls the function with which a law's own file gives its entry.
#define SMAPHASE_LAW(function)  \
  [] {                          \
    extern LawEntry function(); \
    return function();          \
  }()

const std::vector<LawEntry>& laws() {
  static const std::vector<LawEntry> entries{
      SMAPHASE_LAW(paper_law),
      SMAPHASE_LAW(memory_law),
      SMAPHASE_LAW(alloy_law),
  };
  return entries;
}

const LawEntry& law_named(const std::string& name) {
  for (const auto& entry : laws())
    if (entry.name == name) return entry;
  throw InputError("-sma_law " + name + ": no such law");
}

}  // namespace smaphase
