// Safeguards for what curves often leave undetermined: the two moduli and the full transformation strain.

#pragma once

#include "smaphase/calibration/fit/search.hpp"

namespace smaphase::calibration {

/// A tail or a well can stand in for part of a compliance, so default bounds keep each modulus near or under
/// the slope of the superelastic loops, and the full strain, with σ_s, near what was measured or is usual.
void narrow_bounds(const std::vector<Curve>& curves, UnknownMaterial& unknowns);

/// Refits within the wider bounds of `unknowns`. Keeps that fit, and returns true, if it is within the
/// curves' noise, and either clearly better or well determined.
bool widen_bounds(const std::vector<Curve>& curves, UnknownMaterial unknowns, Finding& finding);

/// Small steps stall in the long, shallow valley of an undetermined modulus, so this tries large ones.
void probe_moduli(const std::vector<Curve>& curves, Finding& finding);

/// Curves that all stop short of full martensite do not show its strain. The fit then takes `usual_eps0`, if
/// that does as well. Returns whether it did.
bool assume_full_strain(const std::vector<Curve>& curves, double usual_eps0, Finding& finding);

/// `finding` with ε₀ fixed at `eps0`, and other constants rescaled to keep curves that end on the plateau.
Finding with_full_strain(const Finding& finding, double eps0);

}  // namespace smaphase::calibration
