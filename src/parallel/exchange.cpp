#include "parallel/exchange.hpp"

#include <algorithm>

namespace kronmg {
namespace {

/// visit(start, count) for the parts of a message, so that an int counts the bytes of each.
template <class Visit>
void for_each_part(std::byte* start, std::size_t bytes, const Visit& visit) {
  constexpr std::size_t longest = std::size_t{1} << 30;
  for (std::size_t done = 0; done < bytes; done += longest) {
    visit(start + done, static_cast<int>(std::min(longest, bytes - done)));
  }
}

} // namespace

Exchange::Exchange(const Communicator& comm, const std::vector<Wanted>& wanted,
                   std::int64_t first_owned)
    : Exchange(std::move(for_each_list(comm, {&wanted, 1}, first_owned).front())) {}

std::vector<Exchange> Exchange::for_each_list(const Communicator& comm,
                                              std::span<const std::vector<Wanted>> lists,
                                              std::int64_t first_owned) {
  std::vector<Exchange> exchanges(lists.size(), Exchange(comm));
  Communicator::Lists requests; // each a sequence of a list's number and its indices
  for (std::size_t list = 0; list < lists.size(); ++list) {
    std::map<int, std::pair<Words, std::vector<std::size_t>>> by_owner;
    for (const Wanted& block : lists[list]) {
      by_owner[block.owner].first.push_back(block.index);
      by_owner[block.owner].second.push_back(block.slot);
    }
    Side& copies = exchanges[list].copies_;
    for (const auto& [owner, blocks] : by_owner) {
      pack(requests[owner], list, blocks.first);
      copies.peers.emplace_back(owner, static_cast<int>(blocks.second.size()));
      copies.slots.insert(copies.slots.end(), blocks.second.begin(), blocks.second.end());
    }
  }
  for (const auto& [reader, words] : comm.deliver(std::move(requests))) {
    for (Unpacker in(words); in.has_more();) {
      Side& owned = exchanges[in.take<std::size_t>()].owned_;
      const auto indices = in.take<Words>();
      owned.peers.emplace_back(reader, static_cast<int>(indices.size()));
      for (const std::int64_t index : indices) {
        owned.slots.push_back(index - first_owned);
      }
    }
  }
  return exchanges;
}

std::byte* Exchange::make_room(const Side& from, const Side& to, std::size_t bytes) {
  auto& [sent, received] = comm_.message_buffers();
  sent.resize(std::max(sent.size(), from.slots.size() * bytes));
  received.resize(std::max(received.size(), to.slots.size() * bytes));
  return sent.data();
}

void Exchange::post(const Side& from, const Side& to, std::size_t bytes) {
  requests_.clear();
  auto& [sent, received] = comm_.message_buffers();
  std::size_t done = 0;
  for (const std::pair<int, int>& peer : to.peers) {
    for_each_part(&received[done * bytes], peer.second * bytes, [&](std::byte* start, int count) {
      MPI_Irecv(start, count, MPI_BYTE, peer.first, first_free_tag, comm_.handle(),
                &requests_.emplace_back());
    });
    done += peer.second;
  }
  done = 0;
  for (const std::pair<int, int>& peer : from.peers) {
    for_each_part(&sent[done * bytes], peer.second * bytes, [&](std::byte* start, int count) {
      MPI_Isend(start, count, MPI_BYTE, peer.first, first_free_tag, comm_.handle(),
                &requests_.emplace_back());
    });
    done += peer.second;
  }
}

const std::byte* Exchange::wait() {
  comm_.wait_all(requests_);
  return comm_.message_buffers().received.data();
}

} // namespace kronmg
