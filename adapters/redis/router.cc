#include "redis/router.h"

#include <algorithm>
#include <condition_variable>
#include <utility>

namespace tenure::detail::redis {
namespace {

// Two servers can send a request to and fro until both have heard that its slot has moved. So after
// this many rounds each has a pause before it, and they end with the time-out.
constexpr int kQuickRounds = 4;
constexpr std::chrono::milliseconds kPauseBetweenRounds{5};

// Each failed lookup costs some server a new connection.
constexpr std::chrono::milliseconds kPauseAfterFailedLookup{250};

bool is_error(const Reply& reply) { return reply.type == Reply::Type::kError; }

}  // namespace

// A request that has not got its last outcome yet.
struct Router::Attempt {
  const Request* request;
  Outcome* outcome;
  Routes::Route route;
  bool is_asking = false;  // An ASK has sent it to a server that does not own the slot yet.
  bool was_repeated = false;
};

Router::Router(const Settings& settings, Invalidate invalidate)
    : settings_(settings), routes_(settings, std::move(invalidate)), directory_(settings) {
  try {
    connect();
  } catch (const FailureError& error) {
    if (error.fault == Fault::kRefused || !settings.options.load_when_down) throw;
    note(failure_of(error));
  }
  thread_ = std::jthread([this] { watch(); });
}

// One primary that is down does not keep a process from using the others.
void Router::connect() {
  routes_.apply(directory_.discover(stop_.get_token()));
  std::optional<Failure> failure;
  bool any_is_up = false;
  for (const std::shared_ptr<Link>& link : routes_.links()) {
    failure = link->await_attempt();
    if (failure && failure->fault == Fault::kRefused) throw FailureError(*failure);
    any_is_up |= !failure;
  }
  if (failure && !any_is_up) throw FailureError(*failure);
}

// A lone server needs no watching once it is known for one: its link resolves the name again.
void Router::watch() {
  const std::stop_token stop = stop_.get_token();
  const bool has_sentinels = settings_.options.sentinel.has_value();
  std::condition_variable_any never;
  auto pause = settings_.heartbeat_interval();
  while (!routes_.has_layout() || routes_.is_cluster() || has_sentinels) {
    {
      const MutexLock lock(mutex_);
      never.wait_for(mutex_, stop, pause, [] { return false; });
    }
    if (stop.stop_requested()) return;
    pause = settings_.heartbeat_interval();
    try {
      routes_.apply(routes_.has_layout() ? directory_.refresh(stop) : directory_.discover(stop));
      note(std::nullopt);
    } catch (const std::exception& error) {
      note(failure_of(error));
      pause = kPauseAfterFailedLookup;
    }
    if (has_sentinels && routes_.has_layout()) {
      const bool is_down = routes_.route("").link->is_down();
      directory_.note_primary(is_down);
      if (is_down) pause = kPauseAfterFailedLookup;
    }
  }
}

void Router::note(std::optional<Failure> failure) {
  const MutexLock lock(mutex_);
  failure_ = std::move(failure);
}

std::vector<Outcome> Router::call(std::span<const Request> requests, Access access) {
  std::vector<Outcome> outcomes(requests.size());
  std::vector<Attempt> attempts;
  attempts.reserve(requests.size());
  for (std::size_t i = 0; i < requests.size(); ++i) {
    attempts.push_back({&requests[i], &outcomes[i], routes_.route(requests[i][0][1])});
  }
  const Deadline deadline = std::chrono::steady_clock::now() + settings_.options.timeout;
  for (int round = 1; !attempts.empty(); ++round) {
    if (round > kQuickRounds) std::this_thread::sleep_for(kPauseBetweenRounds);
    exchange(attempts);
    const bool may_redirect = round < kQuickRounds || std::chrono::steady_clock::now() < deadline;
    std::vector<Attempt> again;
    for (Attempt& attempt : attempts) {
      if (prepare_retry(attempt, access, may_redirect)) again.push_back(std::move(attempt));
    }
    attempts = std::move(again);
  }
  return outcomes;
}

// Makes one round trip to each server. The outcomes that it leaves may have errors as replies.
void Router::exchange(std::span<Attempt> attempts) {
  struct Batch {
    std::span<Attempt> attempts;
    Link::Exchange exchange;
  };

  const auto link_of = [](const Attempt& attempt) { return attempt.route.link.get(); };
  std::ranges::sort(attempts, {}, link_of);
  std::vector<Batch> batches;
  while (!attempts.empty()) {
    Link* const link = link_of(attempts.front());
    const std::span batch(attempts.begin(), std::ranges::upper_bound(attempts, link, {}, link_of));
    attempts = attempts.subspan(batch.size());
    Pipeline pipeline;
    for (const Attempt& attempt : batch) {
      for (const Command& command : *attempt.request) {
        if (attempt.is_asking) pipeline.add({"ASKING"});
        pipeline.add(command);
      }
    }
    batches.push_back(
        {batch, link != nullptr ? link->send(std::move(pipeline)) : Link::Exchange(no_route())});
  }

  for (Batch& batch : batches) {
    Answer answer = batch.exchange.finish();
    auto next = answer.replies.begin();
    for (const Attempt& attempt : batch.attempts) {
      Outcome& outcome = *attempt.outcome = {.term = attempt.route.term, .failure = answer.failure};
      while (!answer.failure && outcome.replies.size() < attempt.request->size()) {
        Reply reply = std::move(*next++);
        if (attempt.is_asking) {
          // If ASKING is refused and the command redirected, the refusal is what the user must see.
          if (!is_error(reply) || !is_error(*next)) reply = std::move(*next);
          ++next;
        }
        outcome.replies.push_back(std::move(reply));
      }
    }
  }
}

// False if the outcome is the last. An error among its replies has then become its failure.
bool Router::prepare_retry(Attempt& attempt, Access access, bool may_redirect) {
  Outcome& outcome = *attempt.outcome;
  if (outcome.failure) {
    const Fault fault = outcome.failure->fault;
    const bool is_safe =
        fault == Fault::kNotRun || (fault == Fault::kClosed && access == Access::kRead);
    if (!is_safe || std::exchange(attempt.was_repeated, true)) return false;
    attempt.route = routes_.route((*attempt.request)[0][1]);
    attempt.is_asking = false;
    return true;
  }

  const auto error = std::ranges::find_if(outcome.replies, is_error);
  if (error == outcome.replies.end()) return false;
  const Endpoint& source = attempt.route.link->endpoint();
  const auto redirect = routes_.is_cluster() ? redirect_in(*error, source) : std::nullopt;
  if (!redirect || !may_redirect) {
    outcome.failure = failure_of(*error, source);
    if (redirect) outcome.failure->fault = Fault::kDown;
    return false;
  }
  attempt.route = routes_.follow(*redirect);
  attempt.is_asking = !redirect->is_moved;
  return true;
}

Failure Router::no_route() const {
  const MutexLock lock(mutex_);
  return failure_.value_or(Failure{Fault::kDown, "no server of the cluster has the key's slot"});
}

}  // namespace tenure::detail::redis
