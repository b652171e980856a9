#pragma once

#include <span>

namespace kronmg {

/// Coloured subdomains with their damped local solvers: what every Schwarz method is made of.
/// All calls are collective.
template <class T>
class ColoredSolves {
public:
  virtual ~ColoredSolves() = default;

  [[nodiscard]] virtual int colors() const = 0;
  /// Comes before the calls below, whenever their b has changed.
  virtual void share(const T* /*b*/) {}
  /// x (+)= sum_j omega_j A_j^-1 b, over the subdomains of a colour.
  virtual void solve(int color, const T* b, T* x, bool add) = 0;
  /// x += sum_j omega_j A_j^-1 (b - A x), over the subdomains of one colour after another.
  virtual void relax(std::span<const int> sequence, const T* b, T* x) = 0;
  /// Whether relax reads nothing of x in the second colour but what solve wrote in the first, and
  /// writes all the rest.
  [[nodiscard]] virtual bool fills_all(int /*first*/, int /*second*/) const { return false; }
  /// Does the set-up that the first call of relax with this sequence would.
  virtual void expect(std::span<const int> /*sequence*/) {}
};

} // namespace kronmg
