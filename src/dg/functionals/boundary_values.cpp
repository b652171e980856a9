#include "dg/functionals/boundary_values.hpp"

#include "base/errors.hpp"
#include "dg/functionals/cell_probe.hpp"
#include "dg/functionals/face_nodes.hpp"
#include "mesh/coarse/names.hpp"

#include <algorithm>
#include <set>

namespace kronmg {
namespace {

std::int64_t key_of(CellFace at) { return std::int64_t{6} * at.cell + at.face; }

[[noreturn]] void reject_name(const Equation& equation, const std::string& name) {
  std::set<std::string> names = {default_boundary_name};
  for (const auto& entry : equation.problem().boundaries) {
    names.insert(entry.first);
  }
  names.insert(equation.coarse().boundary_names.begin(), equation.coarse().boundary_names.end());
  std::string list;
  for (const std::string& known : names) {
    list += (list.empty() ? "" : ", ") + known;
  }
  reject_input("there is no boundary '{}'; there are: {}", name, list);
}

/// This rank's boundary faces under a name. Collective.
std::vector<CellFace> faces_named(const Space& space, const std::string& name) {
  const LocalMesh& mesh = space.mesh();
  const CoarseMesh& coarse = mesh.coarse();
  std::vector<CellFace> faces;
  if (name == default_boundary_name || space.equation().problem().boundaries.contains(name)) {
    for (int cell = 0; cell < mesh.cells(); ++cell) {
      for (int face = 0; face < coarse.faces(); ++face) {
        const Link<int>& link = mesh.links(cell)[face];
        if (link.is_boundary() && coarse.condition_names[link.boundary()] == name) {
          faces.push_back({cell, face});
        }
      }
    }
  } else {
    const std::vector<NamedBoundary> groups = coarse.named_boundaries();
    const auto group = std::ranges::find(groups, name, &NamedBoundary::name);
    if (group == groups.end()) {
      reject_name(space.equation(), name);
    }
    for (const TreeFace side : group->faces) {
      if (coarse.link(side.tree, side.face).is_boundary()) {
        append_owned_faces(mesh, side, faces);
      }
    }
  }
  if (!space.context().comm.any(!faces.empty())) {
    reject_input("boundary '{}' has no face with a Dirichlet, Neumann or Robin condition, so it "
                 "takes no value",
                 name);
  }
  return faces;
}

/// The values that sample(face, its map, values, thread) gives on each face, one after another.
template <class Sample>
std::vector<double> sample_faces(const Space& space, std::span<const CellFace> faces,
                                 const Sample& sample) {
  const std::size_t size = space.cell_size() / space.basis().n;
  std::vector<double> values(faces.size() * size);
  std::vector<std::vector<CellMap>> maps;
  maps.reserve(std::size_t{2} * space.dim());
  for (int face = 0; face < 2 * space.dim(); ++face) {
    maps.push_back(for_each_thread<CellMap>(space.context().threads, space,
                                            face_lines(space.basis().gauss.points, face)));
  }
  space.context().checked_for(faces.size(), [&](std::size_t i, int thread) {
    CellMap& map = maps[faces[i].face][thread];
    map.load(faces[i].cell);
    const std::span<double> own(&values[i * size], size);
    sample(faces[i], map, own, thread);
    if (const std::size_t p = find_bad_value(own, Sign::any); p < size) {
      reject_value("boundary value", own[p], Sign::any, map.positions()[p], space.dim());
    }
  });
  return values;
}

} // namespace

std::vector<CellFace> robin_faces(const Space& space) {
  std::vector<CellFace> faces;
  for (int cell = 0; cell < space.cells(); ++cell) {
    for (int face = 0; face < 2 * space.dim(); ++face) {
      if (space.weights(space.mesh().links(cell)[face]).robin != 0) {
        faces.push_back({cell, face});
      }
    }
  }
  return faces;
}

void append_owned_faces(const LocalMesh& mesh, TreeFace side, std::vector<CellFace>& faces) {
  const Grid& grid = mesh.grid();
  const CellId first = std::max(CellId{side.tree} << grid.bits(), mesh.slots().first());
  const CellId end =
      std::min(CellId{side.tree + 1} << grid.bits(), mesh.slots().first() + mesh.cells());
  if (first >= end) {
    return;
  }
  // A cell lies on the face if the bits of its coordinate across it are all 0, or all 1.
  Coordinates last{};
  last[side.face / 2] = (CellId{1} << grid.refinement()[side.face / 2]) - 1;
  const CellId mask = grid.cell(0, last);
  for (CellId cell = first; cell < end; ++cell) {
    if ((cell & mask) == (side.face % 2 == 0 ? 0 : mask)) {
      faces.push_back({mesh.slots().slot(cell), side.face});
    }
  }
}

void BoundaryValues::set(const Space& space, const std::string& name, const Field& value) {
  const std::vector<CellFace> faces = faces_named(space, name);
  store(faces, sample_faces(space, faces, [&](CellFace, CellMap& map, std::span<double> own, int) {
          value.evaluate(map.positions(), own);
        }));
}

void BoundaryValues::set(const Space& space, const std::string& name,
                         std::span<const double> nodal) {
  const std::vector<CellFace> faces = faces_named(space, name);
  auto nodes = for_each_thread<FaceNodes>(space.context().threads, space);
  store(faces,
        sample_faces(space, faces, [&](CellFace at, CellMap&, std::span<double> own, int thread) {
          nodes[thread].trace(at.face, &nodal[at.cell * space.cell_size()], own.data());
        }));
}

void BoundaryValues::store(std::span<const CellFace> faces, std::span<const double> values) {
  for (std::size_t i = 0; i < faces.size(); ++i) {
    const std::size_t size = values.size() / faces.size();
    const std::size_t start = starts_.try_emplace(key_of(faces[i]), values_.size()).first->second;
    values_.resize(starts_.size() * size);
    std::copy_n(&values[i * size], size, &values_[start]);
  }
}

const double* BoundaryValues::find(CellFace at) const {
  const auto found = starts_.find(key_of(at));
  return found == starts_.end() ? nullptr : &values_[found->second];
}

} // namespace kronmg
