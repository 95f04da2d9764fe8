#pragma once

#include "smaphase/core/dual.hpp"
#include "smaphase/material/cell.hpp"

namespace smaphase::detail {

// A cell with the fields that its law declares as its own, component after component. Only as many entries
// as the law declares are ever set or read, so that other laws pay nothing for the room.

inline constexpr int most_own_unknowns = 8;
inline constexpr int most_fixed_fields = 2;

template <class T>
using OwnValues = std::array<T, most_own_unknowns>;

template <class T, int Dim>
struct FullInput : CellInput<T, Dim> {
  OwnValues<T> own;
  OwnValues<T> own_rate;
  std::array<decltype(innermost(T{})), most_fixed_fields> fixed;  ///< each counted from its origin
};

template <class T, int Dim>
struct FullResponse : CellResponse<T, Dim> {
  OwnValues<T> own;  ///< residuals, in each field's unit per second; they hold its rate
};

template <class Model>
concept HasOwnFields = requires(const Model& model) {
  model.own_fields();
};

/// A model's respond(), in whichever form it has. Only a model with thresholds takes `hold`.
template <class Model, class T, int Dim>
SMAPHASE_INLINE CellResponse<T, Dim> response_of(const Model& model, const FullInput<T, Dim>& input,
                                                 double hold, OwnValues<T>& own_residuals) {
  const CellInput<T, Dim>& plain = input;
  if constexpr (HasOwnFields<Model>)
    return model.respond(input, hold, own_residuals);
  else if constexpr (requires { model.respond(plain, hold); })
    return model.respond(plain, hold);
  else
    return model.respond(plain);
}

}  // namespace smaphase::detail
