// The formats beside Gmsh's plain ones. meshes/block.geo says what wrote each file.

#include "formats/gzip.hpp"
#include "formats/mesh_file.hpp"
#include "formats/text.hpp"
#include "mesh/coarse/coarse_mesh.hpp"
#include "mesh/mapping.hpp"
#include "support/refusal.hpp"
#include "support/source_folder.hpp"

#include <fmt/format.h>
#include <gmock/gmock.h>

#ifdef KRONMG_WITH_EXODUS
#include <exodusII.h>
#include <unistd.h>
#endif

#include <algorithm>
#include <cmath>
#include <filesystem>
#include <numeric>
#include <set>

namespace kronmg {
namespace {

using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;
using Cases = std::vector<std::pair<std::string, std::string>>;

std::filesystem::path sample(const std::string& name) {
  return source_folder() / "tests/formats/meshes" / name;
}

std::string bytes_of(const std::filesystem::path& file) { return read_file(file, "mesh", 1e6); }

/// "name: members; " for each.
std::string summary(const std::vector<CellList::Group>& groups) {
  std::string text;
  for (const CellList::Group& group : groups) {
    const std::string name = group.name.empty() ? std::to_string(group.number) : group.name;
    text += fmt::format("{}: {}; ", name, group.members.size());
  }
  return text;
}

std::set<Point> corners_of(const CellList& mesh, const std::string& boundary) {
  const int count = 1 << (mesh.dim - 1);
  std::set<Point> corners;
  for (const CellList::Group& group : mesh.boundaries) {
    for (std::size_t i = 0; group.name == boundary && i < group.members.size() * count; ++i) {
      corners.insert(mesh.nodes[mesh.faces[group.members[i / count] * count + i % count]]);
    }
  }
  return corners;
}

/// Each cell's nodes are the lattice that its first steps span, and the cells have this volume.
void expect_lattices(const CellList& mesh, double volume) {
  const int side = mesh.order + 1;
  const std::size_t per_cell = power(side, mesh.dim);
  for (std::size_t first = 0; first < mesh.cells.size(); first += per_cell) {
    const auto node = [&](std::size_t i) { return mesh.nodes[mesh.cells[first + i]]; };
    const Point u = node(1) - node(0);
    const Point v = node(side) - node(0);
    const Point w = mesh.dim == 3 ? node(power(side, 2)) - node(0) : Point{0, 0, 1};
    volume -= std::abs(dot(u, cross(v, w))) * std::pow(mesh.order, mesh.dim);
    for (int i = 0; i < static_cast<int>(per_cell); ++i) {
      const auto [above, x] = std::div(i, side);
      const auto [z, y] = std::div(above, side);
      const Point error = node(0) + x * u + y * v + z * w - node(i);
      ASSERT_LT(dot(error, error), 1e-18) << "node " << i;
    }
  }
  EXPECT_NEAR(volume, 0, 1e-9);
}

void expect_refusals(const Cases& cases, const std::string& file) {
  for (const auto& [text, message] : cases) {
    EXPECT_THAT(refusal([&, &text = text] { parse_mesh(text, file); }), HasSubstr(message));
  }
}

TEST(MeshFiles, HoldTheSameBlock) {
  for (const auto& [name, order] : std::vector<std::pair<std::string, int>>{
           {"order_3.msh.gz", 3},
           {"order_4.msh.gz", 4},
           {"order_5.msh.gz", 5},
           {"order_4_edges.msh.gz", 4},
           {"meshio_40.msh", 2},
           {"block_27_nodes.inp", 2},
#ifdef KRONMG_WITH_EXODUS
           {"meshio.exo.gz", 2},
#endif
           {"meshio.inp", 2},
       }) {
    SCOPED_TRACE(name);
    const CellList mesh = read_mesh(sample(name));
    ASSERT_EQ(mesh.order, order);
    EXPECT_EQ(mesh.nodes.size(), (2 * order + 1) * (order + 1) * (order + 1));
    expect_lattices(mesh, 6);
    EXPECT_THAT(make_coarse_mesh(mesh, {}).warnings, IsEmpty());
    const std::set<Point> bottom = corners_of(mesh, "bottom");
    EXPECT_EQ(bottom.size(), name == "meshio_40.msh" ? 0 : 6);
    EXPECT_TRUE(std::ranges::all_of(bottom, [](const Point& x) { return x[2] == 0; }));
  }
}

TEST(MeshFiles, GzipMayComeInPiecesButNotDamaged) {
  const std::string packed = bytes_of(sample("order_3.msh.gz"));
  const std::string plain = gunzip(packed, "", 1e6);
  EXPECT_EQ(gunzip(packed + packed + std::string(9, '\0'), "", 1e6), plain + plain);
  EXPECT_THAT(refusal([&] { gunzip(packed, "", plain.size() - 1); }), HasSubstr("limit"));
  std::string changed = packed;
  changed[packed.size() - 6] ^= 1;
  expect_refusals({{packed.substr(0, packed.size() - 1), "is truncated"},
                   {changed, "is damaged"},
                   {packed + "more", "4 other bytes follow its end"}},
                  "a.gz");
}

TEST(MeshFiles, OnePartitionIsRecognised) {
  for (const char* name : {"split_2.msh", "split_22_1.msh"}) {
    EXPECT_THAT(read_mesh(sample(name)).warnings, ElementsAre(HasSubstr("only partition"))) << name;
  }
  EXPECT_THAT(read_mesh(sample("block_partitioned.msh")).warnings, IsEmpty());
}

TEST(MeshFiles, GroupsWithoutMembersAreExplained) {
  const CellList mesh = read_mesh(sample("save_all.msh"));
  EXPECT_THAT(mesh.warnings, ElementsAre(AllOf(HasSubstr("'bottom'"), HasSubstr("-save_all"))));
  for (const Problem& problem :
       {Problem{.boundaries = {{"Bottom", {}}}}, Problem{.boundaries = {{"2", {}}}},
        Problem{.regions = {{"steel", {2.0}}}}}) {
    EXPECT_THAT(refusal([&] { make_coarse_mesh(mesh, problem); }), HasSubstr("-save_all"));
  }
}

TEST(MeshFiles, OtherFormatsAreNamed) {
  expect_refusals({{"NDIME= 2\n", "SU2 mesh, which is not read; convert its cells with: meshio "
                                  "convert -i su2 'a b' new.inp"},
                   {"    -1\n  2411\n", "gmsh 'a b' -save -format msh41"},
                   {"# vtk DataFile Version 2.0\n", "VTK"},
                   {"$# LS-DYNA\n*KEYWORD\n*NODE\n", "LS-DYNA"},
                   {"\x89HDF ENS_MAA", "MED"},
                   {"Point(1) = {0, 0, 0};", "mesh it first"},
                   {"BZh91AY", "unpack it"},
                   {"hello", "starts with 'hello'"},
                   {"", "is empty"}},
                  "a b");
}

TEST(Abaqus, PlacesInstancesAndKeepsTheirSets) {
  const CellList mesh = read_mesh(sample("assembly.inp"));
  expect_lattices(mesh, 12);
  EXPECT_THAT(mesh.cell_numbers, ElementsAre(70, 70));
  EXPECT_THAT(mesh.warnings, IsEmpty());
  EXPECT_EQ(summary(mesh.regions), "A.Whole: 1; B.Whole: 1; Both: 2; ");
  EXPECT_EQ(summary(mesh.boundaries),
            "skin: 6; xmax: 1; xmin: 1; ymax: 1; ymin: 1; zmax: 1; zmin: 1; Hot, top: 1; ");
  for (const std::string name : {"xmin", "xmax", "ymin", "ymax", "zmin", "zmax"}) {
    const int axis = name[0] - 'x';
    for (const Point& x : corners_of(mesh, name)) {
      EXPECT_EQ(x[axis], name.ends_with("max") ? axis + 1 : 0) << name;
    }
  }
  const Point error = mesh.nodes[mesh.cells.back()] - Point{8, 1, 3};
  EXPECT_LT(dot(error, error), 1e-24);
}

/// Two by two unit squares, with the nodes 1 to 9 row by row.
std::string squares(const std::string& rest, const std::string& type = "DC2D4") {
  std::string text = "*NODE, NSET=Nall\n";
  for (int node = 0; node < 9; ++node) {
    text += fmt::format("{}, {}, {}\n", node + 1, node % 3, node / 3);
  }
  return text + "*ELEMENT, TYPE=" + type + ", ELSET=plate\n" +
         "1, 1, 2, 5, 4\n2, 2, 3, 6, 5\n3, 4, 5, 8, 7\n4, 5, 6, 9, 8\n" + rest;
}

TEST(Abaqus, TakesBoundariesFromSurfacesLinesAndNodes) {
  const CellList mesh = parse_mesh(
      squares("*SURFACE, NAME=round\n1, S1\n2, S2\n4, S3\n3, S4\n*SURFACE, NAME=rim\nplate\n"
              "*ELEMENT, TYPE=T2D3, ELSET=wire\n5, 4, 1, 5\n*NSET, NSET=tee\n1, 2, 3, 5\n"
              "*SURFACE, NAME=dots, TYPE=NODE\n7\n8\n*ELSET, ELSET=odd, GENERATE\n1, 4, 2\n"
              "*ELSET, ELSET=even, GENERATE\n2, 4000000000000, 2\n"),
      "a.inp");
  EXPECT_EQ(summary(mesh.regions), "even: 2; odd: 2; plate: 4; ");
  EXPECT_EQ(summary(mesh.boundaries), "wire: 1; rim: 8; round: 4; tee: 3; dots: 1; ");
  EXPECT_THAT(corners_of(mesh, "wire"), ElementsAre(Point{0, 1}, Point{1, 1}));
  EXPECT_EQ(corners_of(mesh, "round").size(), 8);
  EXPECT_FALSE(corners_of(mesh, "round").contains({1, 1}));
}

TEST(Abaqus, TakesASetOfNodesThatAreListedAgain) {
  const CellList mesh = parse_mesh(squares("*NODE, NSET=foot\n1, 0, 0\n2, 1, 0\n"), "a.inp");
  EXPECT_EQ(summary(mesh.boundaries), "foot: 1; ");
}

TEST(Abaqus, WarnsOfWhatItLeavesOut) {
  for (const auto& [text, message] :
       Cases{{squares("", "DCAX4"), "axisymmetric"},
             {squares("*ELEMENT, TYPE=SPRINGA, ELSET=s\n9, 1, 9\n"), "type 'SPRINGA' are left out"},
             {squares("*TIE, NAME=t\na, b\n"), "*TIE is ignored"},
             {squares("*ELSET, ELSET=none\n"), "no elements in its group 'none'"},
             {squares("*SURFACE, NAME=s, TYPE=SEGMENTS\nSTART, 0, 0\n"), "'s' is left out"}}) {
    EXPECT_THAT(parse_mesh(text, "a.inp").warnings, ElementsAre(HasSubstr(message)));
  }
}

TEST(Abaqus, RefusesByLineAndSaysWhatToDo) {
  const std::string assembly = bytes_of(sample("assembly.inp"));
  expect_refusals({{squares("5, 1, 2"), "line 16: element 5 has 2 nodes, but type DC2D4 has 4"},
                   {squares("5, 1, 2, 3, 4, 5"), "element 5 has 5 nodes"},
                   {squares("4, 1, 2, 3, 4"), "two elements with the number 4"},
                   {squares("5, 1, 2, 3, 44"), "element 5 has the node 44"},
                   {squares("*ELEMENT, TYPE=CPS3\n5, 1, 2, 3"), "1 triangles"},
                   {squares("*NODE\n10, 0,5, 1,5"), "decimal comma"},
                   {squares("*NODE\n10; 0; 1"), "up to three coordinates"},
                   {squares("*NODE, SYSTEM=C\n"), "Cartesian"},
                   {squares("*NGEN\n1, 3"), "*NGEN is not read"},
                   {squares("*INCLUDE, INPUT=more.inp"), "'more.inp' holds the whole mesh"},
                   {squares("*ELSET, ELSET=a\n\n** why\n7"), "line 19: there is no element 7"},
                   {squares("*NSET, NSET=a\nplate"), "no node or node set 'plate'"},
                   {squares("*SURFACE, NAME=a\nplate, S5"), "no face 'S5'"},
                   {assembly.substr(0, assembly.find("*End Part")), "truncated"},
                   {assembly.substr(0, assembly.find("*Assembly")), "no *INSTANCE"}},
                  "a.inp");
}

#ifdef KRONMG_WITH_EXODUS

/// One cell of size 2, written by the library, with a side set for each side.
class Exodus : public testing::Test {
public:
  ~Exodus() override { unlink(path.c_str()); }

  /// `places` has a node's coordinates as three digits. Returns the corners of each side, as the
  /// library finds them.
  std::vector<std::set<Point>> write(const std::string& type, int space, const std::string& places,
                                     int first_side, int sides, int pieces = 1) {
    std::array<std::vector<double>, 3> x;
    for (const std::string& digits : split(places, ' ')) {
      for (int a = 0; a < 3; ++a) {
        x[a].push_back(digits[a] - '0');
      }
    }
    const auto nodes = std::ssize(x[0]);
    std::vector<int> cell(nodes);
    std::iota(cell.begin(), cell.end(), 1);
    int real_bytes = sizeof(double);
    int stored_bytes = space == 2 ? 4 : 8;
    const int id = ex_create(path.c_str(), EX_CLOBBER, &real_bytes, &stored_bytes);
    ex_put_init(id, "one cell", space, nodes, 1, 1, 1, sides);
    if (pieces > 1) {
      ex_put_init_info(id, pieces, 1, std::string("p").data());
    }
    ex_put_coord(id, x[0].data(), x[1].data(), x[2].data());
    ex_put_block(id, EX_ELEM_BLOCK, 30, type.c_str(), 1, nodes, 0, 0, 0);
    ex_put_conn(id, EX_ELEM_BLOCK, 30, cell.data(), nullptr, nullptr);
    ex_put_name(id, EX_ELEM_BLOCK, 30, "steel");
    const int number = 77;
    ex_put_id_map(id, EX_ELEM_MAP, &number);
    ex_put_set_param(id, EX_NODE_SET, first_side, sides == 4 ? 2 : 4, 0);
    ex_put_set(id, EX_NODE_SET, first_side, cell.data(), nullptr);
    for (int side = first_side; side < first_side + sides; ++side) {
      ex_put_set_param(id, EX_SIDE_SET, side, 1, 0);
      ex_put_set(id, EX_SIDE_SET, side, cell.data(), &side);
      ex_put_name(id, EX_SIDE_SET, side, fmt::format("side {}", side - first_side).c_str());
    }
    std::vector<std::set<Point>> corners(sides);
    for (int side = 0; side < sides; ++side) {
      int count = 0;
      std::array<int, 9> found{};
      EXPECT_EQ(ex_get_side_set_node_list(id, first_side + side, &count, found.data()), 0);
      for (int i = 0; i < (sides == 4 ? 2 : 4); ++i) {
        corners[side].insert({x[0][found[i] - 1], x[1][found[i] - 1], x[2][found[i] - 1]});
      }
    }
    EXPECT_EQ(ex_close(id), 0);
    return corners;
  }

  const std::filesystem::path path =
      std::filesystem::temp_directory_path() / fmt::format("kronmg-test-{}.exo", getpid());
  const std::string quad4 = "000 200 220 020";
  const std::string hex8 = quad4 + " 002 202 222 022";
  const std::string hex20 = hex8 + " 100 210 120 010 001 201 221 021 102 212 122 012";
};

TEST_F(Exodus, HasTheLibrarysNodesAndSides) {
  for (const auto& [type, places] : Cases{{"QUAD4", quad4},
                                          {"QUAD9", quad4 + " 100 210 120 010 110"},
                                          {"SHELL4", quad4},
                                          {"HEX8", hex8},
                                          {"hex", hex20},
                                          {"HEX27", hex20 + " 111 110 112 011 211 101 121"}}) {
    SCOPED_TRACE(type);
    const int dim = places.starts_with(hex8) ? 3 : 2;
    const bool is_shell = type == "SHELL4";
    const auto sides = write(type, is_shell ? 3 : dim, places, is_shell ? 3 : 1, 2 * dim);
    for (const CellList& mesh : {read_mesh(path), parse_mesh(bytes_of(path), "no such file")}) {
      ASSERT_EQ(mesh.dim, dim);
      expect_lattices(mesh, 1 << dim);
      EXPECT_THAT(mesh.cell_numbers, ElementsAre(77));
      EXPECT_THAT(mesh.warnings, IsEmpty());
      EXPECT_EQ(summary(mesh.regions), "steel: 1; ");
      EXPECT_EQ(mesh.regions.at(0).number, 30);
      for (int side = 0; side < 2 * dim; ++side) {
        EXPECT_EQ(corners_of(mesh, fmt::format("side {}", side)), sides[side]) << side;
      }
      EXPECT_EQ(corners_of(mesh, is_shell ? "nodeset_3" : "nodeset_1"), sides[dim == 2 ? 0 : 4]);
    }
  }
}

TEST_F(Exodus, NamesPiecesAndDamage) {
  write("HEX8", 3, hex8, 1, 6, 4);
  EXPECT_THAT(read_mesh(path).warnings, ElementsAre(HasSubstr("one of 4 partitions")));
  write("TETRA", 3, "000 200 020 002", 1, 4);
  expect_refusals({{bytes_of(path), "1 tetrahedra"}}, "a.exo");
  write("HEX8", 3, hex8, 1, 6);
  const std::string bytes = bytes_of(path);
  for (std::size_t size = 4; size < bytes.size() - 4; size += 97) {
    expect_refusals({{bytes.substr(0, size), "truncated"}}, "a.exo");
  }
}

#else

TEST(Exodus, NeedsItsLibrary) {
  EXPECT_THAT(refusal([] { read_mesh(sample("meshio.exo.gz")); }), HasSubstr("built without"));
}

#endif

} // namespace
} // namespace kronmg
