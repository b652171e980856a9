#include "formats/abaqus/abaqus.hpp"

#include "formats/abaqus/abaqus_members.hpp"
#include "formats/abaqus/abaqus_scope.hpp"
#include "formats/abaqus/abaqus_share.hpp"
#include "formats/share.hpp"
#include "formats/text.hpp"
#include "mesh/coarse/sort_unique.hpp"
#include "mesh/mapping.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <numbers>
#include <set>

namespace kronmg {
namespace {

using Keywords = std::vector<const AbaqusKeyword*>;

/// Throws for what would change the mesh in a way that is not read.
void check_keyword(const AbaqusKeyword& keyword, std::string_view file) {
  constexpr std::array<std::string_view, 6> generators = {"ngen", "nfill", "ncopy",
                                                          "nmap", "elgen", "elcopy"};
  const AbaqusLines place(keyword, file);
  if (keyword.name == "include" ||
      (keyword.has("input") && (keyword.name == "node" || keyword.name == "element"))) {
    place.reject("other files are not included: if {} holds the whole mesh, give that file, and "
                 "otherwise put its lines here",
                 in_quotes(keyword.parameter("input")));
  }
  if (std::ranges::count(generators, keyword.name) != 0 ||
      (keyword.name == "system" && !keyword.data.empty())) {
    place.reject("*{} is not read: import the file into Abaqus/CAE and write it again, which lists "
                 "all nodes and elements",
                 upper_case(keyword.name));
  }
}

/// An instance's first line of data is a translation. The second has two points of an axis, and
/// the degrees to turn about it afterwards.
void place_instance(const AbaqusKeyword& instance, std::string_view file, std::span<Point> nodes) {
  for (AbaqusLines lines(instance, file); lines.next();) {
    const Point start = {lines.real(0), lines.real(1), lines.real(2)};
    if (lines.fields().size() <= 3) {
      std::ranges::transform(nodes, nodes.begin(), [&](const Point& x) { return x + start; });
      continue;
    }
    Point axis = Point{lines.real(3), lines.real(4), lines.real(5)} - start;
    if (lines.fields().size() != 7 || !(dot(axis, axis) > 0)) {
      lines.reject("a rotation takes two different points and an angle, but found {}",
                   in_quotes(lines.line()));
    }
    axis = 1 / std::sqrt(dot(axis, axis)) * axis;
    const double angle = lines.real(6) * std::numbers::pi / 180;
    for (Point& x : nodes) {
      const Point along = dot(axis, x - start) * axis;
      const Point across = x - start - along;
      x = start + along + std::cos(angle) * across + std::sin(angle) * cross(axis, across);
    }
  }
}

/// The keywords, sorted by where they stand.
struct Model {
  std::map<std::string, Keywords> parts; ///< By name in lower case.
  std::vector<Keywords> instances;       ///< Each starts with its *INSTANCE.
  Keywords rest;

  Model(const std::vector<AbaqusKeyword>& keywords, std::string_view file) {
    Keywords* current = &rest;
    for (const AbaqusKeyword& keyword : keywords) {
      check_keyword(keyword, file);
      if (keyword.name == "part") {
        current = &parts[lower_case(keyword.parameter("name"))];
      } else if (keyword.name == "instance") {
        current = &instances.emplace_back();
      } else if (keyword.name == "endpart" || keyword.name == "endinstance") {
        current = &rest;
      }
      current->push_back(&keyword);
    }
    if (current != &rest) {
      reject_input("{} is truncated: it ends inside a *PART or an *INSTANCE", file);
    }
    if (instances.empty() && parts.size() > 1) {
      reject_input("{} has {} parts, but no *INSTANCE that places one: it is truncated, or the "
                   "model lacks its assembly",
                   file, parts.size());
    }
    if (instances.empty() && parts.size() == 1) {
      rest.insert(rest.begin(), parts.begin()->second.begin(), parts.begin()->second.end());
    }
  }
};

/// Those of the instances in turn, and then that of the rest.
std::vector<AbaqusScope> scopes_of(const Model& model, std::string_view file,
                                   const AbaqusScope::Instances& instances, ElementFile& mesh) {
  std::vector<AbaqusScope> scopes;
  std::set<std::string> names;
  for (const Keywords& own : model.instances) {
    const AbaqusKeyword& head = *own.front();
    const std::string name = head.parameter("name");
    const auto part = model.parts.find(lower_case(head.parameter("part")));
    if (part == model.parts.end()) {
      AbaqusLines(head, file).reject("there is no part {}", in_quotes(head.parameter("part")));
    }
    if (!names.insert(lower_case(name)).second) {
      AbaqusLines(head, file).reject("there are two instances {}", in_quotes(name));
    }
    Keywords all = part->second;
    all.insert(all.end(), own.begin(), own.end());
    scopes.emplace_back(name, all, file, instances, mesh);
  }
  scopes.emplace_back("", model.rest, file, instances, mesh);
  return scopes;
}

/// An instance's set is called "instance.set" if another scope has a set of its name.
void collect_groups(std::span<AbaqusScope> scopes, ElementFile& mesh) {
  std::map<std::string, std::set<const AbaqusScope*>> users;
  for (AbaqusScope& scope : scopes) {
    std::erase_if(scope.sets(), [](const auto& entry) {
      return entry.second.is_internal && entry.second.is_in_surface;
    });
    for (const auto& [key, set] : scope.sets()) {
      users[key.second].insert(&scope);
    }
  }
  for (AbaqusScope& scope : scopes) {
    for (auto& [key, set] : scope.sets()) {
      if (!scope.instance().empty() && users[key.second].size() > 1) {
        set.group.name = fmt::format("{}.{}", scope.instance(), set.group.name);
      }
      mesh.groups.push_back(std::move(set.group));
    }
  }
}

bool mentions(std::string_view text, std::string_view words, const Communicator* comm) {
  if (comm == nullptr) {
    return text.find(words) != std::string_view::npos;
  }
  return comm->any(mentions(lines_of_share(text, {comm->rank(), comm->size()}), words, nullptr));
}

void warn_of_other_meanings(const std::vector<AbaqusKeyword>& keywords, std::string_view text,
                            std::string_view file, const Communicator* comm, ElementFile& mesh) {
  // meshio calls every quadrilateral CAX4P.
  const bool by_meshio = text.substr(0, 200).find("written by meshio") != std::string_view::npos;
  for (const AbaqusKeyword& keyword : keywords) {
    const std::string type = lower_case(keyword.parameter("type"));
    if (keyword.name == "element" && type.find("ax") != std::string::npos && !by_meshio) {
      mesh.warnings.push_back(
          fmt::format("{} has axisymmetric elements, but is solved as a plane: "
                      "multiply coefficients, sources and fluxes by the radius x",
                      file));
    }
    if (keyword.name == "tie" || keyword.name == "mpc" || keyword.name == "equation") {
      mesh.warnings.push_back(fmt::format("{}: *{} is ignored, so only shared nodes join cells",
                                          file, upper_case(keyword.name)));
    }
  }
  if (mentions(text, "** ***** HOHQMesh boundary", comm)) {
    mesh.warnings.push_back(
        fmt::format("{}: HOHQMesh's curves are not read, so the cells are straight", file));
  }
  sort_unique(mesh.warnings);
}

} // namespace

bool looks_like_abaqus(std::string_view text) { return trimmed(text).starts_with('*'); }

ElementFile read_abaqus(std::string_view text, std::string_view file, const Communicator* comm) {
  const bool is_share = comm != nullptr;
  const auto on_each_rank = [&](const std::function<void()>& work) {
    is_share ? comm->agree_on_errors(work) : work();
  };
  // All ranks see the same keywords, and so the same faults in them.
  const std::vector<AbaqusKeyword> keywords =
      split_keywords(text, file, is_share ? find_keywords(*comm, text) : Words());
  const Model model(keywords, file);
  ElementFile mesh;
  AbaqusScope::Instances instances;
  std::vector<AbaqusScope> scopes = scopes_of(model, file, instances, mesh);
  if (is_share) {
    keep_own_lines(*comm, scopes);
  }
  on_each_rank([&] {
    for (std::int64_t s = 0; s < std::ssize(scopes); ++s) {
      const std::size_t first_node = mesh.nodes.size();
      const AbaqusScope::Place place = {s, std::ssize(scopes)};
      scopes[s].read_nodes_and_elements(is_share ? std::optional(place) : std::nullopt);
      if (s < std::ssize(model.instances)) {
        place_instance(*model.instances[s][0], file, std::span(mesh.nodes).subspan(first_node));
      }
    }
  });
  const auto own_members =
      is_share ? send_members_to_owners(*comm, scopes) : std::vector<std::string>();
  on_each_rank([&] {
    for (AbaqusScope& scope : scopes) { // Each may refer to those before it.
      scope.read_sets_and_surfaces();
      instances.emplace(lower_case(scope.instance()), &scope);
    }
  });
  collect_groups(scopes, mesh);
  warn_of_other_meanings(keywords, text, file, comm, mesh);
  mesh.advice = {.missing_cells = "write it with elements of a type such as DC2D4, CPS8 or C3D20",
                 .only_quadrilaterals = "mesh again with the element shape Quad",
                 .only_hexahedra = "mesh again with the element shape Hex",
                 .empty_groups = "list the members below the *ELSET or *SURFACE"};
  return mesh;
}

} // namespace kronmg
