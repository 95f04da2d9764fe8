#pragma once

#include <memory>
#include <span>
#include <string>
#include <vector>

#include "smaphase/core/options.hpp"
#include "smaphase/material/cell.hpp"
#include "smaphase/material/constants.hpp"

namespace smaphase {

/// A law applied to a pack of cells at once.
template <int Dim>
class CellKernels {
 public:
  using Input = CellInput<Pack, Dim>;
  using Response = CellResponse<Pack, Dim>;

  /// A direction in which to differentiate. The rates change by `shift` times the state.
  struct Direction {
    CellState<Pack, Dim> state;
    Pack gradient_force;
  };

  virtual void respond(const Input& input, Response& response) const = 0;
  /// The exact derivative of respond() along each direction.
  virtual void differentiate(const Input& input, double shift, std::span<const Direction> directions,
                             std::span<Response> derivatives) const = 0;
  virtual void measure_energy(const Input& input, CellEnergy<Pack>& energy) const = 0;

  /// Residuals with the same roots as respond(), in the form that suits Newton's method within a time step:
  /// a threshold is tested on the force that holding the cell still for `hold` seconds would leave, as in a
  /// return mapping. Slow flow is otherwise so near its threshold that each iteration guesses wrong.
  virtual void respond_in_step(const Input& input, double /*hold*/, Response& response) const {
    respond(input, response);
  }
  virtual void differentiate_in_step(const Input& input, double /*hold*/, double shift,
                                     std::span<const Direction> directions,
                                     std::span<Response> derivatives) const {
    differentiate(input, shift, directions, derivatives);
  }

 protected:
  ~CellKernels() = default;
};

/// What a law's internal tensor is.
struct InternalTensor {
  std::string unit;
  double scale = 1;           ///< a typical size
  double rate_time = 0;       ///< its relaxation time in s, or 0 if it only follows the other rates
  bool is_traceless = false;  ///< so that in plane stress it has a zz part
};

/// The range that a run is known in advance to cover.
struct Conditions {
  double lowest_stress = 0;  ///< uniaxial
  double highest_stress = 0;
  double lowest_theta = 0;
  double highest_theta = 0;
};

class Law {
 public:
  virtual ~Law() = default;

  virtual const MaterialConstants& constants() const = 0;
  virtual InternalTensor internal_tensor() const = 0;
  /// Why the law cannot cover these conditions, naming the options; empty if it can.
  virtual std::vector<std::string> faults(const Conditions& conditions) const = 0;

  template <int Dim>
  const CellKernels<Dim>& kernels() const {
    if constexpr (Dim == 2)
      return plane_kernels();
    else
      return solid_kernels();
  }

 private:
  virtual const CellKernels<2>& plane_kernels() const = 0;
  virtual const CellKernels<3>& solid_kernels() const = 0;
};

struct LawEntry {
  std::string name;
  std::vector<OptionSpec> options;  ///< every -sma_ option that the law reads, with its own defaults
  std::shared_ptr<const Law> (*make)(const OptionValues& values);
};

/// Every law; the first is the default.
const std::vector<LawEntry>& laws();
const LawEntry& law_named(const std::string& name);

}  // namespace smaphase
