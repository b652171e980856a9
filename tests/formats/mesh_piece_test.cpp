// A file that the ranks read in shares, against the same file read whole.

#include "formats/abaqus/abaqus.hpp"
#include "formats/elements/node_sets.hpp"
#include "formats/mesh_file.hpp"
#include "formats/text.hpp"
#include "formats/unpacked_file.hpp"
#include "mesh/coarse/coarse_mesh.hpp"
#include "mesh/pieces/pieces.hpp"
#include "support/refusal.hpp"
#include "support/source_folder.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <gmock/gmock.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

#ifdef KRONMG_WITH_EXODUS
#include <exodusII.h>
#endif

#include <fstream>
#include <set>

namespace kronmg {
namespace {

namespace fs = std::filesystem;
using testing::HasSubstr;

std::string replaced(std::string text, std::string_view from, std::string_view to) {
  for (auto at = text.find(from); at != std::string::npos; at = text.find(from, at + to.size())) {
    text.replace(at, from.size(), to);
  }
  return text;
}

/// All that a Solver takes from the pieces of a mesh, with positions in place of nodes.
std::vector<std::string> contents_of(const std::vector<CellList>& pieces) {
  std::vector<std::string> lines;
  std::map<std::int64_t, std::string> corners; // by id
  std::map<std::string, std::multiset<std::string>> members;
  for (const CellList& piece : pieces) {
    const auto place = [&](std::int64_t node) {
      const auto rounded = [&](int axis) { return std::lround(1e9 * piece.nodes[node][axis]); };
      return fmt::format("({} {} {})", rounded(0), rounded(1), rounded(2));
    };
    const auto places = [&](std::span<const std::int64_t> nodes) {
      std::string text;
      std::ranges::for_each(nodes, [&](auto node) { text += place(node); });
      return text;
    };
    const std::size_t per_cell = nodes_per_cell(piece);
    for (std::size_t cell = 0; cell < cell_count(piece); ++cell) {
      const auto nodes = std::span(piece.cells).subspan(cell * per_cell, per_cell);
      lines.push_back(fmt::format("cell {}: {}", piece.cell_numbers[cell], places(nodes)));
      for (const std::int64_t node : {nodes.front(), nodes.back()}) {
        EXPECT_EQ(corners.try_emplace(node_id(piece, node), place(node)).first->second,
                  place(node));
      }
    }
    for (std::size_t g = 0; g < piece.regions.size(); ++g) {
      const auto& [number, name, cells] = piece.regions[g];
      auto& set = members[fmt::format("region {}: {} {}", g, number, name)];
      std::ranges::for_each(cells,
                            [&](auto c) { set.insert(fmt::to_string(piece.cell_numbers[c])); });
    }
    const std::size_t per_face = std::size_t{1} << (piece.dim - 1);
    for (std::size_t g = 0; g < piece.boundaries.size(); ++g) {
      const auto& [number, name, faces] = piece.boundaries[g];
      auto& set = members[fmt::format("boundary {}: {} {}", g, number, name)];
      for (const std::int64_t face : faces) {
        set.insert(places(std::span(piece.faces).subspan(face * per_face, per_face)));
      }
    }
    for (std::size_t link = 0; link < piece.periodic_links.size(); ++link) {
      for (const auto& pair : piece.periodic_links[link].node_pairs) {
        members[fmt::format("link {}", link)].insert(places(pair));
      }
    }
    members["warnings"].insert(piece.warnings.begin(), piece.warnings.end());
  }
  std::ranges::for_each(corners, [&](const auto& corner) { lines.push_back(corner.second); });
  for (const auto& [name, set] : members) {
    lines.push_back(fmt::format("{}: {}", name, fmt::join(set, " ")));
  }
  return lines;
}

class ParallelMeshFiles : public testing::Test {
public:
  static constexpr int edge = 6; ///< Cells along the cube that the tests write.

  static int node(int x, int y, int z) { return 1 + x + (edge + 1) * (y + (edge + 1) * z); }
  static std::array<int, 8> corners(int cell) {
    const int x = cell % edge;
    const int y = cell / edge % edge;
    const int z = cell / edge / edge;
    return {
        node(x, y, z),     node(x + 1, y, z),     node(x + 1, y + 1, z),     node(x, y + 1, z),
        node(x, y, z + 1), node(x + 1, y, z + 1), node(x + 1, y + 1, z + 1), node(x, y + 1, z + 1)};
  }
  static std::array<int, 3> position(int index) {
    return {index % (edge + 1), index / (edge + 1) % (edge + 1), index / (edge + 1) / (edge + 1)};
  }

  /// In format 2. Every fifth cell comes again at the end, for a second group.
  static std::string gmsh_cube(const std::string& between_cells = "\n") {
    std::string text = fmt::format("$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n{}\n", nodes);
    for (int i = nodes - 1; i >= 0; --i) {
      text += fmt::format("{} {}\n", i + 1, fmt::join(position(i), " "));
    }
    text += fmt::format("$EndNodes\n$Elements\n{}\n", cells + (cells + 4) / 5 + 1);
    for (const int step : {1, 5}) {
      for (int cell = 0; cell < cells; cell += step) {
        text += fmt::format("{} 5 2 {} 1 {}{}", 1000 * step + cell, step,
                            fmt::join(corners(cell), " "), between_cells);
      }
    }
    const std::array<int, 8> inner = corners(cells / 2 + edge + 1);
    return text +
           fmt::format("1 3 2 9 1 {}\n$EndElements\n", fmt::join(std::span(inner).first(4), " "));
  }

  /// The cells have the numbers from 1001 on. `between` parts every third field of one from the
  /// next.
  static std::string abaqus_cube(const std::string& between = ", ") {
    std::string text = "*Node, nset=everywhere\n";
    for (int i = nodes - 1; i >= 0; --i) {
      text += fmt::format("{}, {}\n", i + 1, fmt::join(position(i), ", "));
    }
    for (int cell = 0; cell < cells; ++cell) {
      if (cell == 0 || cell == 50) {
        text += fmt::format("  *Element,\n type=C3D8, elset=from {}\n", cell);
      }
      const std::array<int, 8> n = corners(cell);
      text += fmt::format("{1}, {2}, {3}{0}{4}, {5}, {6}{0}{7}, {8}, {9}\n", between, 1001 + cell,
                          n[0], n[1], n[2], n[3], n[4], n[5], n[6], n[7]);
    }
    return text;
  }

  /// For abaqus_cube, in each way that the format has.
  static std::string abaqus_groups() {
    std::string text = "*Elset, elset=thirds\n";
    for (int cell = cells - 1; cell >= 0; cell -= 3) {
      text += fmt::format("{},{}", 1001 + cell, cell % 4 == 2 ? "\n" : " ");
    }
    text += "\n*Nset, nset=plane\n";
    for (int i = 2; i < nodes; i += edge + 1) {
      text += fmt::format("{}\n", i + 1);
    }
    const std::array<int, 8> inner = corners(cells / 2 + edge + 1);
    return text +
           fmt::format("*Element, type=S4, elset=baffle\n7, {}\n",
                       fmt::join(std::span(inner).first(4), ", ")) +
           "*Element, type=SPRINGA, elset=springs\n8, 1,\n2\n9, 300, 301\n"
           "*Elset, elset=odd, generate\n1001, 9999, 2\n*Elset, elset=mixed\nthirds, 1002, 7\n"
           "*Nset, nset=floor, generate\n1, 49\n*Nset, nset=of baffle, elset=baffle\n"
           "*Nset, nset=of thirds, elset=thirds\n*Elset, elset=none\n"
           "*Surface, name=skin\nodd\n*Surface, name=lids\n1216, S2\n1001, S1\nfrom 0, S4\n"
           "*Surface, name=dots, type=node\n343\n342\n336\n335\n";
  }

  void write_gzip(const std::string& text) {
    write([&] {
      gzFile file = gzopen(path.c_str(), "wb1");
      EXPECT_EQ(gzfwrite(text.data(), 1, text.size(), file), text.size());
      gzclose(file);
    });
  }
  void write(const std::function<void()>& on_first_rank) {
    MPI_Barrier(MPI_COMM_WORLD); // No rank may still have the file mapped.
    comm.agree_on_errors([&] { comm.rank() == 0 ? on_first_rank() : void(); });
  }
  void write(const std::string& text) {
    write([&] { std::ofstream(path, std::ios::binary) << text; });
  }
  void TearDown() override {
    write([&] { fs::remove(path); });
  }

  void expect_same_as_whole(const fs::path& file) { expect_same_as_whole(file, comm); }
  static void expect_same_as_whole(const fs::path& file, const Communicator& ranks) {
    SCOPED_TRACE(file.string());
    const std::optional<CellList> own = read_mesh_piece(ranks, file);
    ASSERT_TRUE(own);
    Words words;
    pack_piece(words, own.value_or(CellList{}));
    words = ranks.gather_all(words);
    std::vector<CellList> pieces;
    for (Unpacker in(words); in.has_more();) {
      pieces.push_back(unpack_piece(in));
    }
    const CellList whole = read_mesh(file);
    EXPECT_THAT(contents_of(pieces), testing::ElementsAreArray(contents_of({whole})));
    if (ranks.size() > 2 && cell_count(whole) == cells) {
      EXPECT_LT(cell_count(pieces[ranks.rank()]), cells / 2);
    }
  }

  static constexpr int cells = edge * edge * edge;
  static constexpr int nodes = (edge + 1) * (edge + 1) * (edge + 1);
  const Communicator comm{MPI_COMM_WORLD};
  const fs::path path =
      fs::temp_directory_path() / fmt::format("kronmg-test-{}.mesh", comm.max(getpid()));
};

TEST_F(ParallelMeshFiles, GiveThePiecesOfTheSampleFiles) {
  int files = 0;
  for (const char* folder : {"tests/formats/meshes", "inputs/meshes"}) {
    const std::set<fs::path> entries{fs::directory_iterator(source_folder() / folder), {}};
    for (const fs::path& file : entries) {
      if (file.extension() == ".msh" || file.extension() == ".inp" ||
          file.stem().extension() == ".msh") {
        expect_same_as_whole(file);
        ++files;
      }
    }
  }
  EXPECT_GT(files, 22);
}

TEST_F(ParallelMeshFiles, CountACellOnceThatSeveralRanksRead) {
  for (const char* line_end : {"\n", " \r\n"}) {
    write(gmsh_cube(line_end));
    expect_same_as_whole(path);
  }
}

TEST_F(ParallelMeshFiles, FindPeriodicPairsFarFromAnyListedFace) {
  write(gmsh_cube() + fmt::format("$Periodic\n1\n2 20 10\nAffine 1 0 0 {} 0 1 0 0 0 0 1 0 0 0 0 1\n"
                                  "0\n$EndPeriodic\n",
                                  edge));
  ASSERT_EQ(read_mesh(path).periodic_links.at(0).node_pairs.size(), (edge + 1) * (edge + 1));
  expect_same_as_whole(path);
}

TEST_F(ParallelMeshFiles, LeaveOtherLayoutsAndFaultsToOneReader) {
  std::string lost_node = gmsh_cube();
  lost_node.replace(lost_node.find("\n100 "), 4, "\n999");
  for (const std::string& text :
       {gmsh_cube("\n\n"), gmsh_cube(" "), lost_node, gmsh_cube().substr(0, 9000),
        std::string("*NODE\n"), std::string()}) {
    write(text);
    EXPECT_FALSE(read_mesh_piece(comm, path)) << text.size();
  }
  write(gmsh_cube());
  EXPECT_FALSE(read_mesh_piece(comm, comm.rank() == comm.size() - 1 ? "no such file" : path));
}

TEST_F(ParallelMeshFiles, MayStartWithAMarkOrOtherLines) {
  for (const std::string& text :
       {"\xEF\xBB\xBF" + gmsh_cube(), "\r\n \r\n" + replaced(gmsh_cube(), "\n", "\r\n"),
        "$Comments\nA cube\n$EndComments\n" + gmsh_cube(),
        "\xEF\xBB\xBF\n** A\n" + abaqus_cube()}) {
    write(text);
    expect_same_as_whole(path);
  }
}

TEST_F(ParallelMeshFiles, FindAbaqusElementsThatSpanLines) {
  const Communicator two_or_rest = comm.split(comm.rank() < 2);
  for (const auto& [between, line_end] :
       {std::pair(",\n", "\r\n"), std::pair("\n", "\r"), std::pair("\n\n** a *Node\n ", "\n")}) {
    write(replaced(abaqus_cube(between) + abaqus_groups(), "\n", line_end));
    expect_same_as_whole(path);
    expect_same_as_whole(path, two_or_rest);
  }
}

TEST_F(ParallelMeshFiles, KeepAbaqusInstancesApart) {
  std::string text = "*Part, name=cube\n" + abaqus_cube() + abaqus_groups() +
                     "*End Part\n*Instance, name=A, part=cube\n*End Instance\n"
                     "*Instance, name=B, part=cube\n20, 0, 0\n0, 0, 0, 0, 0, 1, 90\n*End Instance\n"
                     "*Elset, elset=a.1001, instance=B\n1100, odd\n"
                     "*Elset, elset=both\nA.1001, A.1200, B.1003, A.thirds\n"
                     "*Surface, name=ends\nA.1002, S1\nB.1215, S2\n"
                     "** ***** HOHQMesh boundary information\n";
  for (int i = 0; i < 70; ++i) { // More node sets than a word has bits
    const std::array<int, 8> n = corners(3 * i);
    text += fmt::format("*Nset, nset=n{}, instance=B\n{}\n", i,
                        fmt::join(std::span(n).first(i % 3 == 0 ? 8 : 4), ","));
  }
  write(text);
  expect_same_as_whole(path);
}

TEST_F(ParallelMeshFiles, GiveNoRankAllOfAnAbaqusFile) {
  ElementFile share = read_abaqus(abaqus_cube() + abaqus_groups(), "a.inp", &comm);
  EXPECT_LT(share.nodes.size(), 1.1 * nodes / comm.size() + 2);
  EXPECT_LT(share.blocks.at(0).numbers.size() + share.blocks.at(1).numbers.size(),
            1.2 * cells / comm.size() + 2);
  gather_node_sets(comm, NodeDirectory(comm, share), share, 3);
  const auto members = [&](const std::string& name) {
    return std::ranges::find(share.groups, name, &ElementGroup::name)->members.size();
  };
  EXPECT_EQ(members("everywhere"), 0);
  EXPECT_EQ(members("plane"), comm.rank() == 0 ? (edge + 1) * (edge + 1) : 0);
}

TEST_F(ParallelMeshFiles, LeaveAbaqusFaultsToOneReader) {
  const std::string cube = abaqus_cube(",\n");
  const std::string in_part = "*Part, name=p\n" + cube + "*End Part\n*Instance, name=i, part=p\n";
  for (const auto& [text, message] : std::vector<std::pair<std::string, std::string>>{
           {replaced(cube, "\n1216,", "\n1001,"), "two elements with the number 1001"},
           {replaced(cube, "\n1060,", "\n1060, 1,"), "element 1060 has 9 nodes"},
           {replaced(cube, "\n343, 6, 6, 6", ""), "element 1216 has the node 343"},
           {cube + "*Node\n343, 0, 0, 0\n", "two different nodes with the tag 343"},
           {cube + "*Elset, elset=a\n1001, 1217\n", "there is no element 1217"},
           {cube + "*Elset, elset=a\n1001, **\n", "element set '**'"},
           {cube + "*Nset, nset=a\n1, 344\n", "there is no node 344"},
           {cube + "*Surface, name=a\n1216, S7\n", "no face 'S7'"},
           {cube + "*Surface, name=a\n1216, S1\n*Surface, name=a\n1001, S1\n", "two surfaces"},
           {in_part + "*End Instance\n*Elset, elset=a\ni.1217\n", "there is no element 1217"},
           {in_part, "truncated"},
           {"*KEYWORD\n" + cube, "LS-DYNA"}}) {
    write(text);
    EXPECT_FALSE(read_mesh_piece(comm, path)) << message;
    EXPECT_THAT(refusal([&] { read_mesh(path); }), HasSubstr(message));
  }
}

TEST_F(ParallelMeshFiles, NameABadCellByTheFilesNumber) {
  write_gzip(abaqus_cube() + "*Element, type=C3D8\n"
                             "4711, 1, 2, 9, 8, 50, 51, 58, 58\n");
  const std::optional<CellList> piece = read_mesh_piece(comm, path);
  ASSERT_TRUE(piece);
  EXPECT_THAT(refusal([&] { make_coarse_mesh(piece.value_or(CellList{}), {}, false, comm); }),
              testing::AllOf(HasSubstr("cell 4711"), HasSubstr("same node twice")));
}

TEST_F(ParallelMeshFiles, MayBeGzipped) {
  for (const std::string& text : {gmsh_cube(), abaqus_cube() + abaqus_groups()}) {
    write_gzip(text);
    expect_same_as_whole(path);
  }
  write([&] { fs::resize_file(path, fs::file_size(path) - 1); });
  EXPECT_THAT(refusal([&] { read_mesh_piece(comm, path); }), HasSubstr("is truncated"));
}

TEST_F(ParallelMeshFiles, AreUnpackedOnceIntoAFileWithoutAName) {
  write_gzip(gmsh_cube());
  const std::string packed = read_file(path, "mesh", 1e6);
  const UnpackedFile unpacked(comm, packed, "a.gz", 1e6);
  EXPECT_EQ(read_file(unpacked.path(), "mesh", 1e6), gmsh_cube());
  struct stat status {};
  EXPECT_EQ(stat(unpacked.path().c_str(), &status), 0);
  EXPECT_EQ(status.st_nlink, 0);
  EXPECT_EQ(comm.min(status.st_ino), comm.max(status.st_ino));
  EXPECT_THAT(refusal([&] { const UnpackedFile too_large(comm, packed, "a.gz", 99); }),
              HasSubstr("limit"));
}

#ifdef KRONMG_WITH_EXODUS

TEST_F(ParallelMeshFiles, GiveThePiecesOfAnExodusFile) {
  write([&] {
    std::array<std::vector<double>, 3> x;
    std::vector<int> in_plane; // and so on inner faces
    for (int i = 0; i < nodes; ++i) {
      for (int axis = 0; axis < 3; ++axis) {
        x[axis].push_back(position(i)[axis]);
      }
      in_plane.insert(in_plane.end(), position(i)[0] == 2 ? 1 : 0, i + 1);
    }
    std::vector<int> connectivity;
    for (int cell = 0; cell < cells; ++cell) {
      std::ranges::copy(corners(cell), std::back_inserter(connectivity));
    }
    int real_bytes = sizeof(double);
    const int id = ex_create(path.c_str(), EX_CLOBBER, &real_bytes, &real_bytes);
    ex_put_init(id, "cube", 3, nodes, cells, 2, 1, 1);
    ex_put_coord(id, x[0].data(), x[1].data(), x[2].data());
    for (const auto& [first, count] : {std::pair(0, 100), std::pair(100, cells - 100)}) {
      ex_put_block(id, EX_ELEM_BLOCK, first + 1, "HEX8", count, 8, 0, 0, 0);
      ex_put_conn(id, EX_ELEM_BLOCK, first + 1, &connectivity.at(8 * first), nullptr, nullptr);
    }
    ex_put_set_param(id, EX_NODE_SET, 4, std::ssize(in_plane), 0);
    ex_put_set(id, EX_NODE_SET, 4, in_plane.data(), nullptr);
    const std::array elements = {cells, 1, 119};
    const std::array sides = {6, 5, 2};
    ex_put_set_param(id, EX_SIDE_SET, 7, 3, 0);
    ex_put_set(id, EX_SIDE_SET, 7, elements.data(), sides.data());
    EXPECT_EQ(ex_close(id), 0);
  });
  const CellList whole = read_mesh(path);
  ASSERT_EQ(whole.boundaries.at(1).members.size(), edge * edge);
  EXPECT_EQ(whole.cell_numbers.back(), cells);
  expect_same_as_whole(path);
  write_gzip(read_file(path, "mesh", 1e6));
  expect_same_as_whole(path);
}

#endif

} // namespace
} // namespace kronmg
