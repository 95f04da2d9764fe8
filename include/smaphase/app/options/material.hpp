#pragma once

#include "smaphase/app/options/draft.hpp"

namespace smaphase {

/// The last stage of resolve_settings() for a simulation: the law, checked against the rest of the problem.
void build_law(Draft& draft);

/// A card describes superelasticity alone, and so has σ_r = 0. Says why that will not do, if the run is so
/// cold that martensite outlasts the stress where θ_A is `raised` above the law's.
std::optional<std::string> why_too_cold(const OptionValues& values, const Problem& problem,
                                        double raised = 0);

}  // namespace smaphase
