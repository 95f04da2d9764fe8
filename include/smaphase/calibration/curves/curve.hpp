#pragma once

#include <optional>
#include <span>
#include <vector>

namespace smaphase::calibration {

/// One row of a test, in SI.
struct Reading {
  double time = 0;
  double theta = 0;
  double stress = 0;
  double strain = 0;
};
using Curve = std::vector<Reading>;
using Channel = double Reading::*;

enum class CurveKind { isobaric, isothermal, general };

const char* name_of(CurveKind kind);

double lowest(std::span<const Reading> curve, Channel channel);
double highest(std::span<const Reading> curve, Channel channel);
double range_of(std::span<const Reading> curve, Channel channel);
double mean_of(std::span<const Reading> curve, Channel channel);
/// The standard deviation of white noise, from the median second difference, which corners do not move.
double noise_of(const Curve& curve, Channel channel);

/// Isobaric if the stress is steady while the temperature moves, else isothermal if the temperature is
/// steady. Empty if neither stress nor temperature moves.
std::optional<CurveKind> recognise(const Curve& curve);

/// Sets the times so that the channel, without its noise, moves at `rate`.
void set_times_from_rate(Curve& curve, Channel channel, double rate);

/// Spreads rows that share a time stamp evenly up to the next one. Times must not fall, nor all be equal.
void spread_repeated_times(Curve& curve);

/// A long curve with neighbouring rows averaged where they hardly differ, so that neither dense sampling
/// nor a hold outweighs the rest. A short curve is returned as it is.
Curve condensed(const Curve& curve);

}  // namespace smaphase::calibration
