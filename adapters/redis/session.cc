#include "redis/session.h"

#include <algorithm>
#include <span>
#include <string>

namespace tenure::detail {
namespace {

using std::chrono::milliseconds;
using std::chrono::steady_clock;

milliseconds until(steady_clock::time_point deadline) {
  return std::chrono::ceil<milliseconds>(deadline - steady_clock::now());
}

std::span<redisReply*> elements_of(const redisReply& reply) {
  return {reply.element, reply.type == REDIS_REPLY_ARRAY ? reply.elements : 0};
}

}  // namespace

Session::Session(const RedisOptions& options, const Clock& clock)
    : options_(options), clock_(clock), subscriber_(options) {
  const std::string id = std::to_string(
      subscriber_.call({{"CLIENT", "ID"}, {"SUBSCRIBE", "__redis__:invalidate"}}).front()->integer);
  while (data_.size() < options.connections) {
    call(data_.emplace_back(options), {{"CLIENT", "TRACKING", "ON", "REDIRECT", id}});
  }
}

std::vector<Reply> Session::call(std::initializer_list<Command> commands) {
  for (Data& data : data_) {
    if (const std::unique_lock lock{data.mutex, std::try_to_lock}) return call(data, commands);
  }
  Data& data = data_[turn_++ % data_.size()];
  const std::lock_guard lock(data.mutex);
  return call(data, commands);
}

// After a failure a late reply may still come, and the next caller must not take it for its own.
std::vector<Reply> Session::call(Data& data, std::initializer_list<Command> commands) {
  const Moment sent = clock_();
  try {
    std::vector<Reply> replies = data.connection.call(commands);
    data.alive_at = sent;
    return replies;
  } catch (const Refusal&) {
    data.alive_at = sent;
    throw;
  } catch (...) {
    data.connection.interrupt();
    throw;
  }
}

void Session::listen(const Invalidate& invalidate, const std::function<void(Moment)>& confirm) {
  while (true) {
    const auto next_check =
        steady_clock::now() + std::max(options_.max_staleness / 4, milliseconds(1));
    const Moment alive_at = check_data_connections();
    subscriber_.send({{"PING"}});
    const auto deadline = steady_clock::now() + options_.timeout;
    while (!receive(until(deadline), invalidate)) {
      if (steady_clock::now() > deadline) subscriber_.fail("its invalidations are not arriving");
    }
    confirm(alive_at);
    while (steady_clock::now() < next_check) receive(until(next_check), invalidate);
  }
}

// Checks the idle ones together. One that is busy proves itself, or times out. An error is an
// answer too: Redis refuses a PING when it cannot save, yet serves reads.
Moment Session::check_data_connections() {
  const Moment sent = clock_();
  std::vector<std::unique_lock<std::mutex>> locks;
  for (Data& data : data_) locks.emplace_back(data.mutex, std::try_to_lock);
  try {
    for (std::size_t i = 0; i < data_.size(); ++i) {
      if (locks[i]) data_[i].connection.send({{"PING"}});
    }
    for (std::size_t i = 0; i < data_.size(); ++i) {
      if (!locks[i]) continue;
      data_[i].connection.next_reply();
      data_[i].alive_at = sent;
      locks[i].unlock();
    }
  } catch (...) {
    interrupt();  // Before the locks go, for replies are outstanding.
    throw;
  }
  Moment alive_at = sent;
  for (const Data& data : data_) alive_at = std::min(alive_at, data.alive_at.load());
  return alive_at;
}

// Takes at most one message. True if that answers a PING.
bool Session::receive(milliseconds patience, const Invalidate& invalidate) {
  const Reply message = subscriber_.receive(patience);
  if (!message) return false;
  if (message->type == REDIS_REPLY_ERROR) return true;
  const std::span<redisReply*> parts = elements_of(*message);
  if (parts.size() == 2 && text_of(*parts[0]) == "pong") return true;
  if (parts.size() == 3 && parts[2]->type == REDIS_REPLY_ARRAY) {
    for (const redisReply* key : elements_of(*parts[2])) invalidate(text_of(*key));
  } else {
    invalidate(std::nullopt);  // A flush, or something unknown.
  }
  return false;
}

void Session::interrupt() {
  subscriber_.interrupt();
  for (Data& data : data_) data.connection.interrupt();
}

}  // namespace tenure::detail
