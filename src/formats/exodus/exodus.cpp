#include "formats/exodus/exodus.hpp"

#include "base/errors.hpp"

#ifdef KRONMG_WITH_EXODUS
#include "formats/elements/node_order.hpp"
#include "formats/text.hpp"
#include "mesh/mapping.hpp"

#include <exodusII.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cstdlib>
#include <fstream>
#include <limits>
#include <numeric>
#include <utility>
#endif

namespace kronmg {

bool looks_like_exodus(std::string_view bytes) {
  return bytes.starts_with("\x89HDF") ||
         (bytes.starts_with("CDF") && bytes.size() > 3 && bytes[3] >= 1 && bytes[3] <= 5);
}

#ifndef KRONMG_WITH_EXODUS

ElementFile read_exodus(std::string_view /*bytes*/, std::string_view file) {
  reject_input("{0} looks like Exodus II, but kronmg was built without that library: install "
               "libexodusii-dev and build again, or convert the cells and node sets with: meshio "
               "convert {0} mesh.inp",
               file);
}

ElementFile read_exodus(std::string_view bytes, std::string_view file,
                        const std::filesystem::path& /*path*/, Share /*share*/) {
  return read_exodus(bytes, file);
}

#else

namespace {

namespace fs = std::filesystem;
using Role = ElementGroup::Role;

/// The library reads only from a path. This is the file itself where it holds the bytes, and
/// otherwise a temporary copy: they may have been unpacked, piped, or sent by another rank.
class FileWithBytes {
public:
  FileWithBytes(std::string_view bytes, std::string_view file) {
    std::error_code error;
    path_ = fs::absolute(file, error);
    if (fs::is_regular_file(path_, error) && fs::file_size(path_, error) == bytes.size() &&
        read_file(path_, "mesh", bytes.size()) == bytes) {
      return;
    }
    std::string copy = fs::temp_directory_path(error) / "kronmg-mesh-XXXXXX";
    const int descriptor = error ? -1 : mkstemp(copy.data());
    if (descriptor >= 0) {
      close(descriptor);
      std::ofstream stream(copy, std::ios::binary);
      if (stream << bytes << std::flush) {
        path_ = copy;
        is_copy_ = true;
        return;
      }
      fs::remove(copy, error);
    }
    fail(ErrorKind::resource,
         "cannot write a copy of {} for the Exodus library: set TMPDIR to a folder with room",
         file);
  }
  FileWithBytes(const FileWithBytes&) = delete;
  FileWithBytes& operator=(const FileWithBytes&) = delete;
  ~FileWithBytes() {
    if (is_copy_) {
      unlink(path_.c_str());
    }
  }

  [[nodiscard]] const char* path() const { return path_.c_str(); }

private:
  fs::path path_;
  bool is_copy_ = false;
};

/// The dimension of the elements that a type's name stands for, or -1.
int dimension_of(const std::string& type) {
  constexpr std::pair<std::string_view, int> prefixes[] = {
      {"hexshell", -1}, {"hex", 3},   {"tet", 3},    {"wedge", 3}, {"pyr", 3},
      {"quad", 2},      {"shell", 2}, {"tri", 2},    {"bar", 1},   {"beam", 1},
      {"edge", 1},      {"truss", 1}, {"sphere", 0}, {"circle", 0}};
  const auto* found = std::ranges::find_if(
      prefixes, [&](const auto& prefix) { return type.starts_with(prefix.first); });
  return found == std::end(prefixes) ? -1 : found->second;
}

class ExodusReader {
public:
  ExodusReader(std::string_view bytes, std::string_view file, const char* path, Share share)
      : file_(file), share_(share),
        // Each number takes four bytes, unless HDF5 has compressed it.
        numbers_left_(std::ssize(bytes) * (bytes.starts_with("CDF") ? 1 : 1000) / 4) {
    int our_real_bytes = sizeof(double);
    int their_real_bytes = 0;
    float version = 0;
    id_ = ex_open(path, EX_READ | EX_ALL_INT64_API, &our_real_bytes, &their_real_bytes, &version);
    if (id_ < 0) {
      reject_input("{} is a netCDF or HDF5 file, but the Exodus library cannot open it: it is "
                   "truncated, or is no Exodus II mesh",
                   file);
    }
  }
  ExodusReader(const ExodusReader&) = delete;
  ExodusReader& operator=(const ExodusReader&) = delete;
  ~ExodusReader() { ex_close(id_); }

  ElementFile read() && {
    check(ex_get_init_ext(id_, &sizes_), "sizes");
    ex_set_max_name_length(id_, max_name_length);
    read_nodes();
    for (const std::int64_t id : ids(EX_ELEM_BLOCK, sizes_.num_elem_blk)) {
      read_block(id);
    }
    if (sizes_.num_elem != elements_) {
      reject_damaged("element blocks");
    }
    number_elements();
    read_sets(EX_ELEM_SET, sizes_.num_elem_sets);
    read_sets(EX_SIDE_SET, sizes_.num_side_sets);
    read_sets(EX_NODE_SET, sizes_.num_node_sets);
    warn_of_one_piece();
    mesh_.advice = {.missing_cells = "mesh the volumes or surfaces, and put them in a block",
                    .only_quadrilaterals = "mesh again with a scheme such as pave or map",
                    .only_hexahedra = "mesh again with a scheme such as sweep, or split "
                                      "tetrahedra with Cubit's thex",
                    .empty_groups = "mesh what they hold, and export the file again"};
    return std::move(mesh_);
  }

private:
  static constexpr int max_name_length = 255;

  /// How the elements of a block, which end before `end`, number their sides.
  struct Sides {
    std::int64_t end;
    int dim;
    bool is_shell;
  };

  [[nodiscard]] const Sides& sides_of(std::int64_t element) const {
    return *std::ranges::upper_bound(sides_, element, {}, &Sides::end);
  }

  [[nodiscard]] IndexRange own_elements() const { return share_.of(sizes_.num_elem); }

  [[noreturn]] void reject_damaged(std::string_view part) const {
    reject_input("{}: cannot read its {}: the Exodus II file is truncated or damaged, so copy or "
                 "export it again",
                 file_, part);
  }

  void check(int status, std::string_view part) const {
    if (status < 0) {
      reject_damaged(part);
    }
  }

  /// rows x columns, unless the file is too short for that many numbers more.
  std::size_t claim(std::int64_t rows, std::int64_t columns, std::string_view part) {
    if (rows < 0 || columns < 1 || rows > numbers_left_ / columns) {
      reject_damaged(part);
    }
    numbers_left_ -= rows * columns;
    return rows * columns;
  }

  /// From the file's count, which starts at 1.
  void to_indices(std::span<std::int64_t> numbers, std::size_t count, std::string_view part) const {
    for (std::int64_t& number : numbers) {
      if (number < 1 || static_cast<std::size_t>(number--) > count) {
        reject_damaged(part);
      }
    }
  }

  std::vector<std::int64_t> ids(ex_entity_type kind, std::int64_t count) {
    std::vector<std::int64_t> list(claim(count, 1, "blocks and sets"));
    check(list.empty() ? 0 : ex_get_ids(id_, kind, list.data()), "blocks and sets");
    return list;
  }

  ElementGroup& add_group(ex_entity_type kind, std::int64_t id, Role role) {
    if (id < std::numeric_limits<int>::min() || id > std::numeric_limits<int>::max()) {
      reject_input("{}: the block or set id {} is too large", file_, id);
    }
    std::array<char, max_name_length + 1> name{};
    check(ex_get_name(id_, kind, id, name.data()), "names");
    ElementGroup group = {role, static_cast<int>(id), as_utf8(trimmed(name.data()))};
    // Each kind counts its ids on its own, so a bare number means a block or a side set.
    if (kind == EX_NODE_SET || kind == EX_ELEM_SET) {
      group.number = 0;
      if (group.name.empty()) {
        group.name = fmt::format("{}_{}", kind == EX_NODE_SET ? "nodeset" : "elementset", id);
      }
    }
    return mesh_.groups.emplace_back(std::move(group));
  }

  void read_nodes() {
    if (sizes_.num_dim < 1 || sizes_.num_dim > 3) {
      reject_damaged("dimension");
    }
    claim(sizes_.num_nodes, sizes_.num_dim, "nodes");
    const IndexRange own = share_.of(sizes_.num_nodes);
    const std::int64_t count = own.size();
    if (count == 0) {
      return;
    }
    std::vector<double> x(3 * count);
    check(ex_get_partial_coord(id_, own.first + 1, count, x.data(), &x[count], &x[2 * count]),
          "nodes");
    for (std::int64_t i = 0; i < count; ++i) {
      mesh_.nodes.push_back({x[i], x[count + i], x[2 * count + i]});
      mesh_.node_numbers.push_back(own.first + i);
    }
    check(share_.is_all() ? ex_get_id_map(id_, EX_NODE_MAP, mesh_.node_numbers.data()) : 0,
          "nodes");
  }

  void read_block(std::int64_t id) {
    std::array<char, max_name_length + 1> text{};
    std::int64_t count = 0;
    std::int64_t nodes = 0;
    std::int64_t unused = 0;
    check(ex_get_block(id_, EX_ELEM_BLOCK, id, text.data(), &count, &nodes, &unused, &unused,
                       &unused),
          "element blocks");
    ElementGroup& group =
        add_group(EX_ELEM_BLOCK, id, count == 0 ? Role::region : Role::by_members);
    if (count == 0) {
      return;
    }
    const std::string name = lower_case(trimmed(text.data()));
    const bool is_shell = name.starts_with("shell");
    const int dim = is_shell && nodes < 3 ? 1 : dimension_of(name);
    const auto type =
        dim == 0 && nodes == 1 ? ElementType{} : type_with_nodes(dim, nodes, NodeOrder::exodus);
    if (!type || (type->shape == ElementShape::hexahedron) != name.starts_with("hex") ||
        (type->shape == ElementShape::quadrilateral && name.starts_with("tri"))) {
      reject_input("{}: block {} has elements of type {} with {} nodes, which are not read: export "
                   "QUAD4, QUAD8, QUAD9, HEX8, HEX20 or HEX27",
                   file_, id, in_quotes(text.data()), nodes);
    }
    claim(count, nodes, "elements");
    const std::int64_t start = std::exchange(elements_, elements_ + count);
    sides_.push_back({elements_, dim, is_shell});
    const IndexRange own = own_elements().within(start, count);
    if (own.size() == 0) {
      return;
    }
    ElementBlock& block = mesh_.blocks.emplace_back(ElementBlock{*type});
    block.nodes.resize(own.size() * nodes);
    block.numbers.resize(own.size());
    check(ex_get_partial_conn(id_, EX_ELEM_BLOCK, id, own.first + 1, own.size(), block.nodes.data(),
                              nullptr, nullptr),
          "elements");
    to_indices(block.nodes, sizes_.num_nodes, "elements");
    if (is_ordered_as_vtk(block)) {
      block.type.node_order = NodeOrder::vtk;
    }
    group.members.resize(own.size());
    std::iota(group.members.begin(), group.members.end(), start + own.first - own_elements().first);
  }

  /// meshio writes second-order hexahedra with their nodes as it got them. In VTK's order the 13th
  /// lies on a top edge, where Exodus has it on an upright one.
  [[nodiscard]] bool is_ordered_as_vtk(const ElementBlock& block) const {
    if (block.type.nodes < 20 || !std::string_view(sizes_.title).starts_with("Created by meshio")) {
      return false;
    }
    if (!share_.is_all()) {
      reject_input("{}: a share lacks the nodes that tell meshio's order", file_);
    }
    const auto gap = [&](int middle, int from, int to) {
      const auto x = [&](int node) { return mesh_.nodes[block.nodes[node]]; };
      const Point step = 2 * x(middle) - x(from) - x(to);
      return dot(step, step);
    };
    return gap(12, 4, 5) + gap(16, 0, 4) < gap(12, 0, 4) + gap(16, 4, 5);
  }

  void number_elements() {
    const IndexRange own = own_elements();
    std::vector<std::int64_t> numbers(own.size());
    check(numbers.empty()
              ? 0
              : ex_get_partial_id_map(id_, EX_ELEM_MAP, own.first + 1, own.size(), numbers.data()),
          "element numbers");
    auto next = numbers.begin();
    for (ElementBlock& block : mesh_.blocks) {
      std::copy_n(next, block.numbers.size(), block.numbers.begin());
      next += std::ssize(block.numbers);
    }
  }

  [[nodiscard]] int face_of_side(std::int64_t element, std::int64_t side) const {
    constexpr std::array faces = {2, 1, 3, 0, 4, 5};
    const auto [end, dim, is_shell] = sides_of(element);
    const int own_sides = is_shell ? 2 : 0; // A shell's front and back come before its edges.
    if (side < 1 || side > own_sides + 2 * dim) {
      reject_damaged("side sets");
    }
    return side <= own_sides || dim < 2 ? ElementGroup::Side::exposed : faces[side - own_sides - 1];
  }

  void read_sets(ex_entity_type kind, std::int64_t sets) {
    const int dim = sides_.empty() ? 0 : std::ranges::max(sides_, {}, &Sides::dim).dim;
    const IndexRange own = own_elements();
    for (const std::int64_t id : ids(kind, sets)) {
      std::int64_t count = 0;
      std::int64_t factors = 0;
      check(ex_get_set_param(id_, kind, id, &count, &factors), "sets");
      count = kind == EX_NODE_SET && share_.rank > 0 ? 0 : count;
      std::vector<std::int64_t> entries(claim(count, 1, "sets"));
      std::vector<std::int64_t> sides(kind == EX_SIDE_SET ? claim(count, 1, "sets") : 0);
      if (count > 0) {
        check(ex_get_set(id_, kind, id, entries.data(), sides.empty() ? nullptr : sides.data()),
              "sets");
      }
      to_indices(entries, kind == EX_NODE_SET ? sizes_.num_nodes : elements_, "sets");
      if (kind == EX_NODE_SET) {
        add_group(kind, id, Role::node_set).members = std::move(entries);
        continue;
      }
      ElementGroup& group =
          add_group(kind, id, kind == EX_SIDE_SET ? Role::boundary : Role::by_members);
      for (std::size_t i = 0; i < entries.size(); ++i) {
        if (!own.contains(entries[i])) {
          continue;
        }
        if (kind == EX_ELEM_SET) {
          group.members.push_back(entries[i] - own.first);
          continue;
        }
        // A shell's front is no boundary where shells are the cells.
        const int face = face_of_side(entries[i], sides[i]);
        if (face != ElementGroup::Side::exposed || sides_of(entries[i]).dim < dim) {
          group.sides.push_back({entries[i] - own.first, face});
        }
      }
    }
  }

  void warn_of_one_piece() {
    int pieces = 1;
    int pieces_here = 1;
    std::array<char, 8> kind{};
    if (ex_get_init_info(id_, &pieces, &pieces_here, kind.data()) >= 0 && pieces > 1 &&
        kind[0] == 'p') {
      mesh_.warnings.push_back(fmt::format("{} is one of {} partitions of a mesh, so only that "
                                           "piece is solved: give the file that was decomposed",
                                           file_, pieces));
    }
  }

  std::string_view file_;
  Share share_;
  std::int64_t numbers_left_;
  int id_ = -1;
  ex_init_params sizes_{};
  std::int64_t elements_ = 0; ///< In the blocks so far.
  std::vector<Sides> sides_;  ///< Of each block that has elements.
  ElementFile mesh_;
};

} // namespace

ElementFile read_exodus(std::string_view bytes, std::string_view file) {
  const FileWithBytes on_disk(bytes, file);
  return read_exodus(bytes, file, on_disk.path(), {});
}

ElementFile read_exodus(std::string_view bytes, std::string_view file, const fs::path& path,
                        Share share) {
  return ExodusReader(bytes, file, fs::absolute(path).c_str(), share).read();
}

#endif

} // namespace kronmg
