#include "formats/elements/node_directory.hpp"

#include "base/errors.hpp"

#include <algorithm>
#include <functional>
#include <numeric>
#include <utility>

namespace kronmg {
namespace {

/// Sends each question to rank home(question). There, respond(questions, senders) answers all that
/// came, which are in the order of their senders.
template <class Answer, class Question, class Home, class Respond>
std::vector<Answer> ask(const Communicator& comm, const std::vector<Question>& questions,
                        const Home& home, const Respond& respond) {
  Communicator::Lists messages;
  comm.agree_on_errors([&] {
    for (const Question& question : questions) {
      pack(messages[home(question)], question);
    }
  });
  messages = comm.deliver(std::move(messages));
  comm.agree_on_errors([&] {
    std::vector<Question> asked;
    std::vector<int> senders;
    for (auto& [sender, words] : messages) {
      for_each_packed<Question>(std::exchange(words, {}),
                                [&](const Question& question) { asked.push_back(question); });
      senders.resize(asked.size(), sender);
    }
    const std::vector<Answer> answers = respond(asked, senders);
    for (std::size_t i = 0; i < answers.size(); ++i) {
      pack(messages[senders[i]], answers[i]);
    }
  });
  messages = comm.deliver(std::move(messages));
  std::map<int, Unpacker> replies;
  for (const auto& [sender, words] : messages) {
    replies.emplace(sender, words);
  }
  std::vector<Answer> answers(questions.size());
  for (std::size_t i = 0; i < answers.size(); ++i) {
    replies.at(home(questions[i])).read(answers[i]);
  }
  return answers;
}

} // namespace

NodeDirectory::NodeDirectory(const Communicator& comm, ElementFile& share)
    : comm_(comm),
      run_(1 + static_cast<std::int64_t>(comm.max(static_cast<double>(share.nodes.size())))) {
  Communicator::Lists messages;
  comm.agree_on_errors([&] {
    const std::vector<Point> nodes = std::exchange(share.nodes, {});
    const std::vector<std::int64_t> numbers = std::exchange(share.node_numbers, {});
    for (std::size_t i = 0; i < nodes.size(); ++i) {
      pack(messages[home(numbers[i])], numbers[i], nodes[i]);
    }
  });
  messages = comm.deliver(std::move(messages));
  comm.agree_on_errors([&] {
    ElementFile kept;
    for (const auto& message : messages) {
      for (Unpacker in(message.second); in.has_more();) {
        in.read(kept.node_numbers.emplace_back(), kept.nodes.emplace_back());
      }
    }
    index_ = resolve_node_numbers(kept, "the mesh");
    for (const Point& position : kept.nodes) {
      entries_.push_back({position});
    }
  });
}

std::size_t NodeDirectory::index_of(std::int64_t number) const {
  const std::int64_t index = index_.find(number);
  if (index < 0) {
    reject_input("the mesh lacks node {}", number);
  }
  return index;
}

std::vector<NodeDirectory::Entry> NodeDirectory::look_up(const std::vector<Use>& uses) {
  const auto respond = [&](const std::vector<Use>& asked, const std::vector<int>& /*senders*/) {
    std::vector<const Entry*> found;
    for (const Use& use : asked) {
      Entry& entry = entries_[index_of(use.number)];
      entry = {entry.position, std::min(entry.id, use.id), entry.is_marked || use.marks};
      found.push_back(&entry);
    }
    std::vector<Entry> answers(found.size());
    std::ranges::transform(found, answers.begin(), [](const Entry* entry) { return *entry; });
    return answers;
  };
  return ask<Entry>(
      comm_, uses, [&](const Use& use) { return home(use.number); }, respond);
}

std::vector<NodeDirectory::Holders>
NodeDirectory::holders(const std::vector<Corners>& lists) const {
  const auto respond = [](const std::vector<Corners>& asked, const std::vector<int>& senders) {
    std::vector<std::size_t> order(asked.size());
    std::iota(order.begin(), order.end(), 0);
    std::stable_sort(order.begin(), order.end(),
                     [&](std::size_t i, std::size_t j) { return asked[i] < asked[j]; });
    std::vector<Holders> answers(asked.size());
    for (std::size_t first = 0, end = 0; first < order.size(); first = end) {
      while (end < order.size() && asked[order[end]] == asked[order[first]]) {
        ++end;
      }
      for (std::size_t i = first; i < end; ++i) {
        answers[order[i]] = {senders[order[first]], static_cast<int>(end - first)};
      }
    }
    return answers;
  };
  return ask<Holders>(
      comm_, lists, [&](const Corners& corners) { return home(corners[0]); }, respond);
}

std::vector<std::uint64_t> NodeDirectory::united(const std::vector<Flags>& flags) const {
  const auto respond = [&](const std::vector<Flags>& asked, const std::vector<int>& /*senders*/) {
    std::vector<std::uint64_t> bits(entries_.size());
    for (const Flags& some : asked) {
      bits[index_of(some.number)] |= some.bits;
    }
    std::vector<std::uint64_t> answers(asked.size());
    std::ranges::transform(asked, answers.begin(),
                           [&](const Flags& some) { return bits[index_of(some.number)]; });
    return answers;
  };
  return ask<std::uint64_t>(
      comm_, flags, [&](const Flags& some) { return home(some.number); }, respond);
}

NodeDirectory::Corners in_descending_order(std::span<const std::int64_t> numbers) {
  NodeDirectory::Corners corners;
  corners.fill(-1);
  std::partial_sort_copy(numbers.begin(), numbers.end(), corners.begin(), corners.end(),
                         std::greater());
  return corners;
}

} // namespace kronmg
