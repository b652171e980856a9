#pragma once

#include "dg/space.hpp"

#include <cstdint>
#include <span>
#include <string>
#include <unordered_map>
#include <vector>

namespace kronmg {

/// A face of an owned cell.
struct CellFace {
  int cell = 0;
  int face = 0;
};

/// Appends this rank's part of a tree's face.
void append_owned_faces(const LocalMesh& mesh, TreeFace side, std::vector<CellFace>& faces);

/// This rank's faces with a Robin condition, in the order of the cells.
std::vector<CellFace> robin_faces(const Space& space);

/// Boundary data that replace the problem's, at the Gauss points of this rank's faces.
class BoundaryValues {
public:
  /// `name` is a key of Problem::boundaries, or a named boundary. If they throw, nothing has
  /// changed. Collective.
  void set(const Space& space, const std::string& name, const Field& value);
  void set(const Space& space, const std::string& name, std::span<const double> nodal);

  /// Null if the problem's data still hold there.
  [[nodiscard]] const double* find(CellFace at) const;

private:
  void store(std::span<const CellFace> faces, std::span<const double> values);

  std::unordered_map<std::int64_t, std::size_t> starts_; ///< In values_, by 6 cell + face.
  std::vector<double> values_;
};

} // namespace kronmg
