#include "formats/elements/outer_faces.hpp"

#include "base/errors.hpp"
#include "mesh/frame.hpp"

#include <algorithm>
#include <map>
#include <utility>

namespace kronmg {
namespace {

using Side = ElementGroup::Side;

/// For each element, the first cell that has its corners, or -1 if it is no cell.
std::vector<std::int64_t> first_cells(const ElementFile& share, int dim) {
  std::map<NodeDirectory::Corners, std::int64_t> seen;
  std::vector<std::int64_t> first;
  for_each_element(share, [&](std::size_t element, const ElementBlock& block, std::size_t i) {
    if (block.type.dim() != dim) {
      first.push_back(-1);
      return;
    }
    const auto corners = in_descending_order(block.element(i).first(1 << dim));
    first.push_back(seen.try_emplace(corners, element).first->second);
  });
  return first;
}

} // namespace

std::vector<Side> outer_faces(const NodeDirectory& directory, const ElementFile& share, int dim) {
  const std::vector<std::int64_t> first = first_cells(share, dim);
  std::vector<NodeDirectory::Corners> faces;
  std::vector<Side> sides;
  std::vector<std::int64_t> numbers(1 << (dim - 1));
  for_each_element(share, [&](std::size_t element, const ElementBlock& block, std::size_t i) {
    for (int face = 0; std::cmp_equal(first[element], element) && face < 2 * dim; ++face) {
      for (int j = 0; j < std::ssize(numbers); ++j) {
        numbers[j] = block.element(i)[corner_in_file(face_corner(face, j))];
      }
      faces.push_back(in_descending_order(numbers));
      sides.push_back({first[element], face});
    }
  });
  const auto holders = directory.holders(faces);
  std::vector<Side> outer;
  for (std::size_t i = 0; i < sides.size(); ++i) {
    if (holders[i].count == 1) {
      outer.push_back(sides[i]);
    }
  }
  return outer;
}

void list_exposed_faces(const Communicator& comm, const NodeDirectory& directory,
                        ElementFile& share, int dim) {
  if (!comm.any(std::ranges::any_of(share.groups, [](const ElementGroup& group) {
        return std::ranges::count(group.sides, Side::exposed, &Side::face) > 0;
      }))) {
    return;
  }
  const std::vector<Side> outer = outer_faces(directory, share, dim);
  const std::vector<std::int64_t> first = first_cells(share, dim);
  std::vector<double> sides; // of each group: before, and after
  for (ElementGroup& group : share.groups) {
    sides.push_back(static_cast<double>(group.sides.size()));
    for (const Side& side : std::exchange(group.sides, {})) {
      if (side.face == Side::exposed && first[side.element] >= 0) {
        const std::int64_t cell = first[side.element];
        group.sides.insert(group.sides.end(),
                           std::ranges::lower_bound(outer, cell, {}, &Side::element),
                           std::ranges::upper_bound(outer, cell, {}, &Side::element));
      } else {
        group.sides.push_back(side);
      }
    }
    sides.push_back(static_cast<double>(group.sides.size()));
  }
  comm.max(sides);
  for (std::size_t g = 0; g < share.groups.size(); ++g) {
    if (sides[2 * g] > 0 && sides[2 * g + 1] == 0) {
      reject_input("the cells of boundary '{}' have no outer faces", share.groups[g].name);
    }
  }
}

} // namespace kronmg
