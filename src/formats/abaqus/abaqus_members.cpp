#include "formats/abaqus/abaqus_members.hpp"

#include "formats/text.hpp"

#include <algorithm>
#include <optional>
#include <set>
#include <tuple>
#include <utility>

namespace kronmg {
namespace {

using Kind = AbaqusScope::Kind;

/// A node or an element.
struct Member {
  std::int64_t scope = 0;
  Kind kind = Kind::element_set;
  std::int64_t number = 0;

  bool operator==(const Member&) const = default;
  bool operator<(const Member& other) const {
    return std::tie(scope, kind, number) < std::tie(other.scope, other.kind, other.number);
  }
};

/// Knows which rank has read each member. Each is noted at a home that its number chooses.
class Owners {
public:
  /// Collective.
  Owners(const Communicator& comm, std::span<AbaqusScope> scopes) : comm_(comm) {
    Communicator::Lists messages;
    comm.agree_on_errors([&] {
      for (std::int64_t s = 0; s < std::ssize(scopes); ++s) {
        for (const Kind kind : {Kind::element_set, Kind::node_set}) {
          for (const std::int64_t number : scopes[s].numbers(kind)) {
            const Member member = {s, kind, number};
            pack(messages[home(member)], member);
          }
        }
      }
    });
    messages = comm.deliver(std::move(messages));
    comm.agree_on_errors([&] {
      for (auto& message : messages) {
        for_each_packed<Member>(std::exchange(message.second, {}), [&](const Member& member) {
          owners_.emplace_back(member, message.first);
        });
      }
      std::sort(owners_.begin(), owners_.end());
      for (std::size_t i = 1; i < owners_.size(); ++i) {
        if (const Member& member = owners_[i].first;
            member.kind == Kind::element_set && member == owners_[i - 1].first) {
          reject_input("the mesh has two elements with the number {}", member.number);
        }
      }
    });
  }

  [[nodiscard]] int home(const Member& member) const {
    constexpr std::uint64_t run = 64; // So many consecutive numbers have one home.
    return static_cast<int>((static_cast<std::uint64_t>(member.number) / run + member.scope) %
                            comm_.size());
  }

  /// To be asked at the member's home. One that the file lacks stays there, to be refused.
  [[nodiscard]] int owner(const Member& member) const {
    const auto found = std::lower_bound(owners_.begin(), owners_.end(), std::pair(member, 0));
    return found != owners_.end() && found->first == member ? found->second : comm_.rank();
  }

private:
  const Communicator& comm_;
  std::vector<std::pair<Member, int>> owners_; ///< Sorted.
};

/// The keywords that list members, and what their entries stand for.
class MemberLists {
public:
  explicit MemberLists(std::span<AbaqusScope> scopes) {
    for (std::int64_t s = 0; s < std::ssize(scopes); ++s) {
      instances_.emplace(lower_case(scopes[s].instance()), s);
      for (AbaqusKeyword& keyword : scopes[s].keywords()) {
        set_names_.insert(lower_case(keyword.parameter("elset")));
        set_names_.insert(lower_case(keyword.parameter("nset")));
        if (lists_members(keyword)) {
          lists_.emplace_back(&keyword, s);
        }
      }
    }
  }

  [[nodiscard]] std::size_t size() const { return lists_.size(); }
  [[nodiscard]] AbaqusKeyword& keyword(std::size_t list) const { return *lists_[list].first; }

  /// visit(member, line) for each entry of a list, with a line of data that has only this entry.
  /// The name of a set has no member.
  template <class Visit>
  void for_each_entry(std::size_t list, const Visit& visit) const {
    const AbaqusKeyword& head = keyword(list);
    const bool is_surface = head.name == "surface";
    const bool has_nodes =
        is_surface ? lower_case(head.parameter("type")) == "node" : head.name == "nset";
    const Kind kind = has_nodes ? Kind::node_set : Kind::element_set;
    const auto instance = instances_.find(lower_case(head.parameter("instance")));
    const bool is_of_instance = !is_surface && head.has("instance") && instance != instances_.end();
    const std::int64_t scope = is_of_instance ? instance->second : lists_[list].second;
    for (AbaqusLines lines(head, ""); lines.next();) {
      if (is_surface) {
        visit(member_of(lines.fields()[0], scope, kind), lines.line());
        continue;
      }
      for (const std::string_view field : lines.fields()) {
        if (!field.empty()) { // The comma keeps it from starting a comment.
          visit(member_of(field, scope, kind), std::string(",").append(field));
        }
      }
    }
  }

private:
  /// For a number, which may follow "instance.".
  [[nodiscard]] std::optional<Member> member_of(std::string_view field, std::int64_t scope,
                                                Kind kind) const {
    if (const auto number = parse_integer(field)) {
      return Member{scope, kind, *number};
    }
    const std::string name = name_in_field(field);
    const auto [prefix, rest] = split_at_instance(name);
    const auto instance = instances_.find(prefix);
    const auto number = parse_integer(rest);
    if (set_names_.contains(name) || instance == instances_.end() || !number) {
      return std::nullopt;
    }
    return Member{instance->second, kind, *number};
  }

  std::vector<std::pair<AbaqusKeyword*, std::int64_t>> lists_; ///< Each with its scope.
  std::map<std::string, std::int64_t> instances_;              ///< Scopes by name in lower case.
  std::set<std::string> set_names_;
};

} // namespace

std::vector<std::string> send_members_to_owners(const Communicator& comm,
                                                std::span<AbaqusScope> scopes) {
  const Owners owners(comm, scopes);
  const MemberLists lists(scopes);
  Communicator::Lists messages;
  Words names;
  comm.agree_on_errors([&] {
    for (std::size_t list = 0; list < lists.size(); ++list) {
      lists.for_each_entry(list, [&](const std::optional<Member>& member, std::string_view line) {
        if (member) {
          pack(messages[owners.home(*member)], *member, list, line);
        } else {
          pack(names, list, line);
        }
      });
    }
  });
  const Communicator::Lists at_home = comm.deliver(std::exchange(messages, {}));
  Member member;
  std::size_t list = 0;
  std::string line;
  comm.agree_on_errors([&] {
    for (const auto& message : at_home) {
      for (Unpacker in(message.second); in.has_more();) {
        in.read(member, list, line);
        pack(messages[owners.owner(member)], list, line);
      }
    }
  });
  messages = comm.deliver(std::move(messages));
  names = comm.gather_all(names);
  std::vector<std::string> texts(lists.size());
  const auto add_lines = [&](const Words& words) {
    for (Unpacker in(words); in.has_more();) {
      in.read(list, line);
      texts[list].append(line).push_back('\n');
    }
  };
  comm.agree_on_errors([&] {
    add_lines(names);
    for (const auto& message : messages) {
      add_lines(message.second);
    }
  });
  for (std::size_t i = 0; i < lists.size(); ++i) {
    lists.keyword(i).data = texts[i];
  }
  return texts;
}

} // namespace kronmg
