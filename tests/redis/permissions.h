// Checks the manual's lists of the permissions that a user needs.

#ifndef TENURE_TESTS_REDIS_PERMISSIONS_H_
#define TENURE_TESTS_REDIS_PERMISSIONS_H_

#include <doctest/doctest.h>

#include <fstream>
#include <functional>
#include <string>
#include <vector>

#include "absl/strings/str_join.h"
#include "absl/strings/str_split.h"
#include "redis/client.h"

namespace tenure::test {

// The rules on the line of the manual that ends in "# `label`".
inline std::vector<std::string> rules_in_manual(const std::string& label) {
  std::ifstream manual(TENURE_MANUAL);
  for (std::string line; std::getline(manual, line);) {
    if (!line.ends_with("# " + label)) continue;
    return absl::StrSplit(line.substr(0, line.find('#')), ' ', absl::SkipEmpty());
  }
  FAIL("the manual has no rules for ", label);
  return {};
}

// With the manual's rules, the user "app" with the password "secret" must get through `work`
// without being denied anything, and must be if any one rule is left out. `given` are further
// rules.
inline void check_rules(const std::vector<const Server*>& servers, const std::string& label,
                        const std::vector<std::string>& given, const std::function<void()>& work) {
  const std::vector<std::string> rules = rules_in_manual(label);
  REQUIRE_FALSE(rules.empty());
  for (std::size_t left_out = 0; left_out <= rules.size(); ++left_out) {
    std::vector<std::string> granted = given;
    for (std::size_t i = 0; i < rules.size(); ++i) {
      if (i != left_out) granted.push_back(rules[i]);
    }
    const std::string words = "'" + absl::StrJoin(granted, "' '") + (granted.empty() ? "on'" : "'");
    CAPTURE(words);
    for (const Server* server : servers) {
      server->run("acl setuser app reset on '>secret' " + words);
      server->run("acl log reset");
    }
    if (left_out < rules.size() && rules[left_out] == "+ping") {
      CHECK_NOTHROW(work());
      CHECK(servers.front()->says("acl log", "ping"));
    } else if (left_out < rules.size()) {
      CHECK_THROWS_WITH_AS(work(), Contains("NOPERM"), RedisError);
    } else {
      CHECK_NOTHROW(work());
      for (const Server* server : servers) CHECK(server->cli("acl log").empty());
    }
  }
}

// Makes every kind of call on the key, and waits for a heartbeat.
inline void use_everything(Client& client, const std::string& key) {
  client.cache.put(key, "v", 1h);
  CHECK(client.cache.get(key) == "v");
  CHECK(client.cache.erase(key));
  CHECK(client.cache.get_or_load(key, loader_of("loaded")) == "loaded");
  client.clock.advance(1h);
  CHECK(client.cache.get_many({key}) == Values{"loaded"});
  client.await(key, "loaded");
}

}  // namespace tenure::test

#endif  // TENURE_TESTS_REDIS_PERMISSIONS_H_
