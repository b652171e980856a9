#pragma once

#include "dg/functionals/boundary_values.hpp"
#include "dg/functionals/face_nodes.hpp"

#include <vector>

namespace kronmg {

/// The share of the Robin terms that RobinTerms::less_level leaves out, in the nodal basis.
///
/// There it touches only the face's nodes, which a stiff term holds. In the working basis its
/// rounding errors, of the coefficient times the offset of u, would load the whole cell.
class RobinLevels {
public:
  /// Collective.
  explicit RobinLevels(const Space& space);

  /// Adds it to the rows of `count` cells from `first` in the nodal vector y. x is in the working
  /// basis.
  void add(int first, int count, const double* x, double* y, int thread);

private:
  const Space& space_;
  std::vector<double> ones_;
  std::vector<CellFace> faces_;      ///< In the order of the cells.
  std::vector<double> coefficients_; ///< Times dS, at the Gauss points of each face.
  std::vector<FaceNodes> nodes_;     ///< For each thread.
  PerThread<double> loads_;
};

} // namespace kronmg
