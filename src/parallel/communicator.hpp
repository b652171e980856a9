#pragma once

#include "parallel/packing.hpp"

#include <mpi.h>

#include <cstddef>
#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <span>
#include <string>
#include <utility>
#include <vector>

namespace kronmg {

/// A private duplicate of an MPI communicator. Copies share it.
class Communicator {
public:
  explicit Communicator(MPI_Comm parent);

  [[nodiscard]] MPI_Comm handle() const { return state_->handle; }
  [[nodiscard]] int rank() const { return state_->rank; }
  [[nodiscard]] int size() const { return state_->size; }

  void sum(std::span<double> values) const;
  [[nodiscard]] double sum(double value) const;
  [[nodiscard]] double min(double value) const;
  [[nodiscard]] double max(double value) const;
  /// Element by element.
  void max(std::span<double> values) const;
  /// The sum over the lower ranks.
  [[nodiscard]] std::int64_t sum_before(std::int64_t value) const;
  [[nodiscard]] bool any(bool value) const;
  void broadcast(std::string& text, int root) const;
  void broadcast(Words& words, int root) const;
  /// The words of all ranks, one after another.
  [[nodiscard]] Words gather_all(const Words& words) const;
  void wait_all(std::span<MPI_Request> requests) const;

  /// Time this rank has spent in reductions and in wait_all.
  [[nodiscard]] double waiting_seconds() const { return state_->waiting_seconds; }

  /// Runs `work`, which must not communicate. If it throws on any rank, every rank throws the
  /// Error of the lowest such rank.
  void agree_on_errors(const std::function<void()>& work) const;

  /// The ranks that give the same answer, in their order.
  [[nodiscard]] Communicator split(bool answer) const;

  /// The ranks that share memory with this one, in their order.
  [[nodiscard]] Communicator node() const;

  /// While it lasts, this rank's sums run over a part of the communicator, so that the other ranks
  /// need not join them.
  class SumsWithin {
  public:
    SumsWithin(const Communicator& whole, const Communicator& part)
        : whole_(whole), before_(std::exchange(whole.state_->summing, part.handle())) {}
    SumsWithin(const SumsWithin&) = delete;
    SumsWithin& operator=(const SumsWithin&) = delete;
    ~SumsWithin() { whole_.state_->summing = before_; }

  private:
    const Communicator& whole_;
    MPI_Comm before_;
  };

  using Lists = std::map<int, Words>;
  /// Sends a list to each of a few ranks and returns the lists sent here, by sender. No rank
  /// stores anything of the size of the communicator (Hoefler, Siebert and Lumsdaine's NBX).
  [[nodiscard]] Lists deliver(Lists outgoing) const;

  struct MessageBuffers {
    std::vector<std::byte> sent;
    std::vector<std::byte> received;
  };
  /// For the Exchange that is under way.
  [[nodiscard]] MessageBuffers& message_buffers() const { return state_->buffers; }

private:
  struct State {
    MPI_Comm handle = MPI_COMM_NULL;
    MPI_Comm summing = MPI_COMM_NULL;
    int rank = 0;
    int size = 1;
    int deliveries = 0;
    double waiting_seconds = 0;
    MessageBuffers buffers;
  };

  Communicator() = default;
  /// Takes the handle over.
  void adopt(MPI_Comm handle);
  void reduce(std::span<double> values, MPI_Op operation, MPI_Comm among) const;

  std::shared_ptr<State> state_;
};

/// Message tags below this are taken by Communicator::deliver.
constexpr int first_free_tag = 2;

} // namespace kronmg
