#include "redis/directory.h"

#include <optional>
#include <string>
#include <utility>

#include "redis/text.h"
#include "tenure/detail/base/printable.h"

namespace tenure::detail::redis {
namespace {

[[noreturn]] void reject_server(Fault fault, const Endpoint& endpoint, const std::string& cause) {
  throw FailureError(fault, "Redis at " + endpoint.name() + ' ' + cause);
}

}  // namespace

Directory::Directory(const Settings& settings)
    : settings_(settings), random_(std::chrono::steady_clock::now().time_since_epoch().count()) {}

// A refusal says more than an outage does, so the whole counts as one if any host has refused.
Layout Directory::discover(const std::stop_token& stop) {
  Failure failure{Fault::kDown, ""};
  for (const Endpoint& host : settings_.hosts) {
    try {
      return discover_at(host, stop);
    } catch (const FailureError& error) {
      if (error.fault == Fault::kRefused) failure.fault = Fault::kRefused;
      failure.message.append(failure.message.empty() ? "" : "; ").append(error.what());
    }
  }
  throw FailureError(failure);
}

Layout Directory::discover_at(const Endpoint& host, const std::stop_token& stop) {
  const bool wants_sentinel = settings_.options.sentinel.has_value();
  std::string mode;
  const auto note_mode = [&](Connection& /*connection*/, const Reply& hello) {
    mode = hello.field("mode").text;
  };
  informant_ = Connection::open(settings_, host,
                                {.to_sentinel = wants_sentinel, .prepare = note_mode}, stop);
  if (wants_sentinel != (mode == "sentinel")) {
    reject_server(Fault::kRefused, host,
                  wants_sentinel ? "is not a sentinel" : "is a sentinel, so set sentinel.primary");
  }
  if (mode != "sentinel" && mode != "cluster" && settings_.hosts.size() > 1) {
    reject_server(Fault::kRefused, host, "is not in a cluster, so there can be no other_hosts");
  }
  Layout layout =
      wants_sentinel || mode == "cluster" ? ask_informant() : Layout{.ranges = {{0, 0, host}}};
  // In a cluster, this keeps all processes from polling the one server that they were given.
  if (!wants_sentinel) informant_ = nullptr;
  return layout;
}

Layout Directory::refresh(const std::stop_token& stop) {
  try {
    if (!informant_) {
      const bool to_sentinel = settings_.options.sentinel.has_value();
      informant_ =
          Connection::open(settings_, next_candidate(), {.to_sentinel = to_sentinel}, stop);
    }
    return ask_informant();
  } catch (...) {
    informant_ = nullptr;
    throw;
  }
}

void Directory::note_primary(bool is_down) {
  if (is_down) informant_ = nullptr;
  doubts_ = is_down ? doubts_ + 1 : 0;
}

// Every other turn goes to the user's hosts, whose names outlast the addresses of all the servers.
const Endpoint& Directory::next_candidate() {
  const std::vector<Endpoint>& hosts = settings_.hosts;
  ++turn_;
  if (servers_.empty()) return hosts[turn_ % hosts.size()];
  return turn_ % 2 == 0 ? hosts[turn_ / 2 % hosts.size()] : servers_[random_() % servers_.size()];
}

// A server that is cut off from its cluster has an old layout, and is not believed.
Layout Directory::ask_informant() {
  if (settings_.options.sentinel) return ask_sentinel();
  const std::vector<Reply> replies = informant_->call({{"CLUSTER", "INFO"}, {"CLUSTER", "SLOTS"}});
  if (!is_cluster_up(replies[0])) {
    reject_server(Fault::kDown, informant_->endpoint(), "says that its cluster is down");
  }
  Layout layout = layout_in(replies[1], informant_->endpoint());
  servers_ = layout.servers;
  return layout;
}

// An earlier epoch is believed only when the later one's primary has stayed down while every
// sentinel was tried, as happens if the sentinels have been set up anew.
Layout Directory::ask_sentinel() {
  const std::string& name = settings_.options.sentinel->primary;
  const Endpoint& sentinel = informant_->endpoint();
  const std::optional<Endpoint> primary = announced_endpoint(
      informant_->call({{"SENTINEL", "GET-MASTER-ADDR-BY-NAME", name}}).front(), sentinel);
  if (!primary) {
    reject_server(Fault::kRefused, sentinel,
                  "is a sentinel that knows no primary called " + excerpt(name));
  }
  if (*primary != primary_) {
    const std::vector<Reply> state = informant_->call({{"SENTINEL", "MASTER", name}});
    const auto epoch = number_in<std::uint64_t>(state[0].field("config-epoch").text).value_or(0);
    if (epoch < epoch_ && doubts_ <= settings_.hosts.size()) {
      reject_server(Fault::kDown, sentinel, "is a sentinel that has missed a failover");
    }
    primary_ = *primary;
    epoch_ = epoch;
    doubts_ = 0;
  }
  return {.ranges = {{0, 0, primary_}}};
}

}  // namespace tenure::detail::redis
