#pragma once

#include <memory>
#include <span>
#include <string>
#include <vector>

#include "smaphase/material/cell.hpp"
#include "smaphase/material/constants.hpp"
#include "smaphase/material/declarations.hpp"
#include "smaphase/material/point/point_law.hpp"

namespace smaphase {

/// A law applied to a SIMD pack of cells at once.
template <int Dim>
class CellKernels {
 public:
  using Input = CellInput<Pack, Dim>;
  using Response = CellResponse<Pack, Dim>;

  /// A direction in which to differentiate. The rates change by `shift` times the state.
  struct Direction {
    CellState<Pack, Dim> state;
    Pack gradient_force;
    OwnValues<Pack> own;
    Tensor<Pack, Dim> strain_rate;  ///< beyond `shift` times the strain
  };

  /// The stress and the residuals. A `trial_time` changes their form to suit Newton's method, but not their
  /// roots. As in a return mapping, a threshold is then tested on a trial force: the one that would build up
  /// if the cell did not flow for that time. Slow flow is otherwise so near its threshold that each iteration
  /// picks the wrong branch.
  virtual void respond(const Input& input, Response& response, double trial_time = 0) const = 0;

  /// The exact derivative of respond() along each direction.
  virtual void differentiate(const Input& input, double trial_time, double shift,
                             std::span<const Direction> directions,
                             std::span<Response> derivatives) const = 0;

  /// Differentiates only the stress, the modulus and the plateau, which depend on neither the rates nor κΔφ.
  virtual void differentiate_stress(const Input& input, double shift, const Direction& direction,
                                    Response& derivative) const = 0;

  virtual void measure_energy(const Input& input, CellEnergy<Pack>& energy) const = 0;

 protected:
  ~CellKernels() = default;
};

/// A constitutive law with its constants. law_adapter.hpp makes one from a model.
class Law {
 public:
  virtual ~Law() = default;

  virtual const MaterialConstants& constants() const = 0;
  virtual const LawTraits& traits() const = 0;

  /// Why the constants cannot cover these stresses, naming the options; empty if they can.
  virtual std::vector<std::string> faults(const StressRange& stresses) const = 0;

  /// The share of martensite, and its slope. The resistivity follows it.
  virtual Dual<Pack> martensite(const Dual<Pack>& phi) const = 0;

  /// The φ that slow cooling without stress leaves. `fixed` holds the fixed fields, less their origins.
  virtual double phi_at_rest(double theta, std::span<const double> fixed) const = 0;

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
  std::vector<OptionSpec> options;           ///< every -sma_ option that the law reads, with its own defaults
  std::vector<FitParameter> fit_parameters;  ///< empty if the law cannot be calibrated
  std::shared_ptr<const Law> (*make)(const OptionValues& values);
  std::shared_ptr<const PointLaw> (*make_point)(const OptionValues& values);
};

/// Every law, in the order of the manual.
const std::vector<LawEntry>& laws();
const LawEntry& law_named(const std::string& name);

}  // namespace smaphase
