#include "redis/link.h"

#include <algorithm>
#include <random>
#include <string>
#include <utility>

#include "tenure/detail/base/printable.h"

namespace tenure::detail::redis {
namespace {

// The pause between attempts to connect doubles from the first of these to the second, until a
// connection has lasted for a heartbeat.
constexpr std::chrono::milliseconds kShortestPause{20};
constexpr std::chrono::milliseconds kLongestPause{2000};

// HELLO tells a server's role, and needs no permission.
Command role_query() { return {"HELLO", "3"}; }

// A replica may be any distance behind, and an error shows nothing.
std::optional<Failure> doubt_about_role(const Reply& hello, const Endpoint& endpoint) {
  if (hello.type == Reply::Type::kError) return failure_of(hello, endpoint);
  if (hello.field("role").text != "replica") return std::nullopt;
  return Failure{Fault::kDown, "Redis at " + endpoint.name() + " is a replica, not a primary"};
}

bool shows_demotion(const Reply& reply) {
  return reply.error_code() == "READONLY" || reply.error_code() == "MASTERDOWN";
}

}  // namespace

Link::Exchange::Exchange(std::shared_ptr<Connection> connection, Pipeline pipeline,
                         bool checks_role)
    : connection_(std::move(connection)), checks_role_(checks_role) {
  if (checks_role_) pipeline.add(role_query());
  answer_ = connection_->send(std::move(pipeline));
}

Answer Link::Exchange::finish() {
  if (failure_) return {.failure = failure_};
  Answer answer = answer_.get();
  if (answer.failure) return answer;

  std::optional<Failure> doubt;
  if (checks_role_) {
    doubt = doubt_about_role(answer.replies.back(), connection_->endpoint());
    answer.replies.pop_back();
  }
  const auto refusal = std::ranges::find_if(answer.replies, shows_demotion);
  if (refusal != answer.replies.end()) doubt = failure_of(*refusal, connection_->endpoint());
  if (!doubt) return answer;

  connection_->close({Fault::kClosed, doubt->message});
  const bool none_ran = std::ranges::all_of(answer.replies, shows_demotion);
  return {.failure = Failure{none_ran ? Fault::kNotRun : Fault::kClosed, doubt->message}};
}

Link::Link(const Settings& settings, Endpoint endpoint, bool in_cluster, Listener listener)
    : settings_(settings),
      endpoint_(std::move(endpoint)),
      in_cluster_(in_cluster),
      listener_(std::move(listener)),
      thread_([this](const std::stop_token& stop) { run(stop); }) {}

// If heartbeats are late, as after the process was suspended, the server may have become a replica
// long ago, so the call asks. In a cluster, a replica redirects the call by itself.
Link::Exchange Link::send(Pipeline pipeline) {
  std::shared_ptr<Connection> connection;
  {
    const MutexLock lock(mutex_);
    const Deadline deadline = std::chrono::steady_clock::now() + settings_.options.timeout;
    while (!has_outcome()) {
      if (std::chrono::steady_clock::now() >= deadline) {
        return Exchange({Fault::kDown, "Redis at " + endpoint_.name() +
                                           " is out of reach: no connection has opened in time"});
      }
      changed_.wait_until(mutex_, deadline);
    }
    if (failure_) return Exchange(*failure_);
    connection = connection_;
  }
  const bool checks_role = !in_cluster_ && settings_.clock() >= lease_end_.load();
  return {std::move(connection), std::move(pipeline), checks_role};
}

std::optional<Failure> Link::await_attempt() {
  const MutexLock lock(mutex_);
  while (!has_outcome()) changed_.wait(mutex_);
  return failure_;
}

bool Link::is_down() const {
  const MutexLock lock(mutex_);
  return failure_.has_value();
}

bool Link::has_outcome() const { return failure_ || (connection_ && connection_->is_open()); }

// Redis broadcasts invalidations at the end of a turn of its event loop, so they can follow the
// reply to a heartbeat of the same turn. They do come before the reply to the next heartbeat, so
// each one vouches for the moment at which the one before it was sent.
void Link::run(const std::stop_token& stop) {
  const Connection::Setup setup = {
      .prepare = [this](Connection& connection, const Reply& hello) { prepare(connection, hello); },
      .on_push = [this](const Reply& push) { on_push(push); }};
  std::minstd_rand random(std::chrono::steady_clock::now().time_since_epoch().count());
  std::chrono::milliseconds pause = kShortestPause;

  while (!stop.stop_requested()) {
    std::shared_ptr<Connection> connection;
    bool has_served = false;
    try {
      connection = Connection::open(settings_, endpoint_, setup, stop);
      Moment last_sent = settings_.clock();  // Nothing has been read yet that could be stale.
      beat(*connection, last_sent);
      publish(connection, std::nullopt);
      has_served = true;
      for (Deadline due = std::chrono::steady_clock::now();; pause = kShortestPause) {
        connection->receive_until(due + settings_.heartbeat_interval());
        due = std::chrono::steady_clock::now();
        beat(*connection, std::exchange(last_sent, settings_.clock()));
      }
    } catch (const std::exception& error) {
      if (connection) connection->close({Fault::kClosed, error.what()});
      if (stop.stop_requested()) return;
      if (has_served) listener_.lose(*this);
      publish(nullptr, has_served ? std::nullopt : std::optional(failure_of(error)));
    }

    // Pauses are cut at random by up to half, so that many processes do not all come back at once.
    const MutexLock lock(mutex_);
    changed_.wait_for(mutex_, stop, pause - pause * (random() % 50) / 100, [] { return false; });
    pause = std::min(2 * pause, kLongestPause);
  }
}

// Tracking by prefix, unlike that of each key read, has the server remember nothing.
void Link::prepare(Connection& connection, const Reply& hello) {
  const std::string& mode = hello.field("mode").text;
  if (mode == "sentinel" || (mode == "cluster") != in_cluster_) {
    throw FailureError(Fault::kRefused, "Redis at " + endpoint_.name() +
                                            " unexpectedly has the mode " + excerpt(mode));
  }
  if (const auto doubt = doubt_about_role(hello, endpoint_); doubt && !in_cluster_) {
    throw FailureError(*doubt);
  }
  const RedisOptions& options = settings_.options;
  Pipeline pipeline;
  if (options.database != 0) pipeline.add({"SELECT", std::to_string(options.database)});
  Command track = {"CLIENT", "TRACKING", "ON", "BCAST"};
  if (!options.prefix.empty()) track.insert(track.end(), {"PREFIX", options.prefix});
  pipeline.add(track);
  connection.call(std::move(pipeline));
  if (in_cluster_) return;

  // A server that cannot save refuses PING, yet serves reads. So does one whose user may not run
  // it. A read is only the second choice, because it counts as a miss in the server's statistics.
  try {
    connection.call({probe_ = {"PING"}});
  } catch (const FailureError&) {
    probe_ = {"PTTL", options.prefix};
  }
}

void Link::on_push(const Reply& push) const {
  if (push[0].text != "invalidate") return;
  if (push[1].type != Reply::Type::kList) return listener_.invalidate(std::nullopt);  // A flush.
  for (const Reply& key : push[1].elements) listener_.invalidate(key.text);
}

// Any error throws, and so ends the connection. A server that is busy with a script holds back its
// invalidations and still answers HELLO, but it refuses the probe.
void Link::beat(Connection& connection, Moment reported_until) {
  SlotSet slots;
  Moment lease_end = reported_until + settings_.options.max_staleness;
  if (in_cluster_) {
    const std::vector<Reply> replies = connection.call({{"CLUSTER", "INFO"}, {"CLUSTER", "NODES"}});
    slots = settled_slots_in(replies[1]);
    if (!is_cluster_up(replies[0])) lease_end = Moment::min();
  } else {
    const std::vector<Reply> replies = connection.call({role_query(), probe_});
    if (const auto doubt = doubt_about_role(replies[0], endpoint_)) throw FailureError(*doubt);
    slots.set(0);
  }
  lease_end_ = lease_end;
  listener_.confirm(*this, slots, lease_end);
}

void Link::publish(std::shared_ptr<Connection> connection, std::optional<Failure> failure) {
  const MutexLock lock(mutex_);
  connection_ = std::move(connection);
  failure_ = std::move(failure);
  changed_.notify_all();
}

}  // namespace tenure::detail::redis
