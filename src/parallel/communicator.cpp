#include "parallel/communicator.hpp"

#include "base/errors.hpp"

#include <new>
#include <numeric>

namespace kronmg {

Communicator::Communicator(MPI_Comm parent) {
  int initialised = 0;
  MPI_Initialized(&initialised);
  if (initialised == 0) {
    reject_input("MPI is not initialised: call MPI_Init_thread before using kronmg");
  }
  if (parent == MPI_COMM_NULL) {
    reject_input("the communicator is MPI_COMM_NULL");
  }
  MPI_Comm duplicate = MPI_COMM_NULL;
  MPI_Comm_dup(parent, &duplicate);
  adopt(duplicate);
}

void Communicator::adopt(MPI_Comm handle) {
  state_ = std::shared_ptr<State>(new State{.handle = handle, .summing = handle, .buffers = {}},
                                  [](State* state) {
                                    int finalised = 0;
                                    MPI_Finalized(&finalised);
                                    if (finalised == 0) {
                                      MPI_Comm_free(&state->handle);
                                    }
                                    delete state;
                                  });
  MPI_Comm_rank(handle, &state_->rank);
  MPI_Comm_size(handle, &state_->size);
}

Communicator Communicator::split(bool answer) const {
  MPI_Comm part = MPI_COMM_NULL;
  MPI_Comm_split(handle(), answer ? 1 : 0, rank(), &part);
  Communicator result;
  result.adopt(part);
  return result;
}

Communicator Communicator::node() const {
  MPI_Comm part = MPI_COMM_NULL;
  MPI_Comm_split_type(handle(), MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &part);
  Communicator result;
  result.adopt(part);
  return result;
}

void Communicator::reduce(std::span<double> values, MPI_Op operation, MPI_Comm among) const {
  const double start = MPI_Wtime();
  MPI_Allreduce(MPI_IN_PLACE, values.data(), static_cast<int>(values.size()), MPI_DOUBLE, operation,
                among);
  state_->waiting_seconds += MPI_Wtime() - start;
}

void Communicator::sum(std::span<double> values) const { reduce(values, MPI_SUM, state_->summing); }

double Communicator::sum(double value) const {
  sum({&value, 1});
  return value;
}

double Communicator::min(double value) const { return -max(-value); }

double Communicator::max(double value) const {
  max({&value, 1});
  return value;
}

void Communicator::max(std::span<double> values) const { reduce(values, MPI_MAX, handle()); }

std::int64_t Communicator::sum_before(std::int64_t value) const {
  std::int64_t sum = 0;
  MPI_Scan(&value, &sum, 1, MPI_INT64_T, MPI_SUM, handle());
  return sum - value;
}

bool Communicator::any(bool value) const { return max(value ? 1 : 0) > 0; }

void Communicator::broadcast(std::string& text, int root) const {
  auto length = static_cast<int>(text.size());
  MPI_Bcast(&length, 1, MPI_INT, root, handle());
  text.resize(length);
  MPI_Bcast(text.data(), length, MPI_CHAR, root, handle());
}

void Communicator::broadcast(Words& words, int root) const {
  auto length = static_cast<int>(words.size());
  MPI_Bcast(&length, 1, MPI_INT, root, handle());
  words.resize(length);
  MPI_Bcast(words.data(), length, MPI_INT64_T, root, handle());
}

Words Communicator::gather_all(const Words& words) const {
  const auto length = static_cast<int>(words.size());
  std::vector<int> lengths(size());
  MPI_Allgather(&length, 1, MPI_INT, lengths.data(), 1, MPI_INT, handle());
  std::vector<int> starts(size() + 1);
  std::partial_sum(lengths.begin(), lengths.end(), starts.begin() + 1);
  Words all(starts.back());
  MPI_Allgatherv(words.data(), length, MPI_INT64_T, all.data(), lengths.data(), starts.data(),
                 MPI_INT64_T, handle());
  return all;
}

void Communicator::wait_all(std::span<MPI_Request> requests) const {
  const double start = MPI_Wtime();
  for (MPI_Request& request : requests) {
    MPI_Wait(&request, MPI_STATUS_IGNORE);
  }
  state_->waiting_seconds += MPI_Wtime() - start;
}

void Communicator::agree_on_errors(const std::function<void()>& work) const {
  int kind = 0;
  std::string message;
  try {
    work();
  } catch (const Error& error) {
    kind = static_cast<int>(error.kind());
    message = error.what();
  } catch (const std::bad_alloc&) {
    kind = static_cast<int>(ErrorKind::resource);
    message = fmt::format("rank {} ran out of memory: use more nodes or a smaller problem", rank());
  } catch (const std::exception& error) { // from a caller's Field or Monitor
    kind = static_cast<int>(ErrorKind::bad_input);
    message = error.what();
  } catch (...) {
    kind = static_cast<int>(ErrorKind::bad_input);
    message = "a field or a monitor threw something that is no std::exception";
  }
  const auto first = static_cast<int>(min(kind != 0 ? rank() : size()));
  if (first < size()) {
    MPI_Bcast(&kind, 1, MPI_INT, first, handle());
    broadcast(message, first);
    throw Error(static_cast<ErrorKind>(kind), message);
  }
}

Communicator::Lists Communicator::deliver(Lists outgoing) const {
  Lists incoming;
  incoming.insert(outgoing.extract(rank()));
  // A rank can be at most one delivery ahead of another, so two tags keep them apart.
  const int tag = state_->deliveries++ % first_free_tag;
  std::vector<MPI_Request> sends;
  sends.reserve(outgoing.size());
  for (const auto& [target, list] : outgoing) {
    MPI_Issend(list.data(), static_cast<int>(list.size()), MPI_INT64_T, target, tag, handle(),
               &sends.emplace_back());
  }
  MPI_Request barrier = MPI_REQUEST_NULL;
  std::size_t sent = 0;
  for (int done = 0; done == 0;) {
    int flag = 0;
    MPI_Status status;
    MPI_Iprobe(MPI_ANY_SOURCE, tag, handle(), &flag, &status);
    if (flag != 0) {
      int count = 0;
      MPI_Get_count(&status, MPI_INT64_T, &count);
      auto& list = incoming[status.MPI_SOURCE];
      list.resize(count);
      MPI_Recv(list.data(), count, MPI_INT64_T, status.MPI_SOURCE, tag, handle(),
               MPI_STATUS_IGNORE);
    } else if (sent < sends.size()) {
      MPI_Test(&sends[sent], &flag, MPI_STATUS_IGNORE);
      sent += flag != 0 ? 1 : 0;
    } else if (barrier == MPI_REQUEST_NULL) {
      MPI_Ibarrier(handle(), &barrier);
    } else {
      MPI_Test(&barrier, &done, MPI_STATUS_IGNORE);
    }
  }
  return incoming;
}

} // namespace kronmg
