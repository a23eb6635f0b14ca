// Each operation, with a fault at each of its points in turn. An operation that gets to its end
// disarms the fault and checks its result, which a fault that was absorbed must not have spoiled.

#include <limits>
#include <new>
#include <thread>

#include "cache/load_result.h"
#include "proof/fault_scene.h"
#include "proof/heap.h"
#include "recording/event.h"
#include "recording/record_format.h"
#include "support/caches.h"
#include "support/temp_dir.h"
#include "tenure/audit.h"
#include "tenure/snapshot.h"

namespace tenure::test {
namespace {

using Scene = FaultScene;
using Operation = std::function<void(Scene&)>;

constexpr int kAbsent = Scene::kAbsent;
constexpr int kPresent = Scene::kPresent;

// False if `action` threw an injected fault.
bool survives(detail::FunctionRef<void()> action) {
  try {
    action();
    return true;
  } catch (const Fault&) {
  } catch (const std::bad_alloc&) {
  }
  return false;
}

struct Trial {
  const std::string& policy;
  Lifetime stale_if_error;
  Outage outage;
  bool first_call;  // Of a new thread.
  int point;
};

// Returns whether the operation had that many points.
bool run(const Trial& trial, const Operation& operation, const Operation& after_failure) {
  Scene scene(trial.policy, trial.stale_if_error);
  bool survived = false;
  const auto attempt = [&] {
    arm_fault(trial.point, trial.outage);
    survived = survives([&] { operation(scene); });
    disarm_fault();
  };
  trial.first_call ? std::thread(attempt).join() : attempt();
  CHECK((survived || fault_fired()));
  if (!survived && after_failure) after_failure(scene);
  scene.check_and_end();
  return fault_fired();
}

void inject_everywhere(const Operation& operation, const Operation& after_failure = nullptr,
                       Lifetime stale_if_error = std::chrono::seconds(0)) {
  for_each_policy([&](const std::string& policy) {
    // What the process allocates once and keeps is no leak.
    run({policy, stale_if_error, Outage::kBrief, true, std::numeric_limits<int>::max()}, operation,
        nullptr);

    for (Trial trial : {Trial{policy, stale_if_error, Outage::kBrief, false, 0},
                        {policy, stale_if_error, Outage::kBrief, true, 0},
                        {policy, stale_if_error, Outage::kLasting, true, 0}}) {
      for (bool fired = true; fired; ++trial.point) {
        INFO("point ", trial.point, ", lasting ", trial.outage == Outage::kLasting, ", first call ",
             trial.first_call);
        const std::size_t allocations = live_allocations();
        fired = run(trial, operation, after_failure);
        REQUIRE(live_allocations() == allocations);
        REQUIRE(Fragile::instances == 0);
      }
      CHECK(trial.point > 1);
    }
  });
}

// Disarms the fault once `result` has been computed.
template <typename T>
T calm(T result) {
  disarm_fault();
  return result;
}

// For a write that either takes place or throws.
Operation stores_nothing(int key) {
  return [key](Scene& scene) { CHECK_FALSE(scene.has(key, new_value(key))); };
}

TEST_CASE("construction, and destruction under a pin") {
  inject_everywhere([](Scene& scene) {
    scene.replace_cache();
    CHECK(calm(scene.cache().size()) == 0);
  });
}

TEST_CASE("get, pin, peek and contains") {
  inject_everywhere([](Scene& scene) {
    const int copied = scene.cache().get(kPresent).value().number();
    const Pin<Fragile> pinned = scene.cache().pin(kPresent);
    const Pin<Fragile> peeked = scene.cache().peek(kPresent);
    const bool hit = scene.cache().get(kAbsent).has_value();
    CHECK(calm(scene.cache().contains(kPresent)));
    CHECK_FALSE(hit);
    CHECK(copied == old_value(kPresent));
    CHECK(pinned->number() == copied);
    CHECK(peeked->number() == copied);
  });
}

TEST_CASE("put") {
  for (const int key : {kAbsent, kPresent, Scene::kParked}) {
    for (const EntryOptions& options : {EntryOptions{}, {.size = Scene::kCapacity - 1}}) {
      CAPTURE(key);
      const auto put = [&](Scene& scene) {
        CHECK(calm(scene.cache().put(key, new_value(key), options)));
        CHECK(scene.has(key, new_value(key)));
      };
      inject_everywhere(put, stores_nothing(key));
    }
  }
}

TEST_CASE("a put that is refused") {
  inject_everywhere([](Scene& scene) {
    const EntryOptions too_large{.size = Scene::kCapacity + 1};
    CHECK_FALSE(calm(scene.cache().put(kPresent, new_value(kPresent), too_large)));
    CHECK_FALSE(scene.cache().contains(kPresent));
  });
}

TEST_CASE("puts that grow the index and the policy, and then evict") {
  inject_everywhere([](Scene& scene) {
    constexpr int kLast = 28;
    scene.cache().set_capacity(kLast - 4);
    for (int key = kAbsent; key <= kLast; ++key) scene.cache().put(key, new_value(key));
    CHECK(calm(scene.cache().size()) == scene.cache().capacity());
    CHECK(scene.has(kLast, new_value(kLast)));
  });
}

TEST_CASE("put_if_absent") {
  const auto put = [](Scene& scene) {
    const bool replaced = scene.cache().put_if_absent(kPresent, new_value(kPresent));
    CHECK(calm(scene.cache().put_if_absent(kAbsent, new_value(kAbsent))));
    CHECK_FALSE(replaced);
    CHECK(scene.has(kAbsent, new_value(kAbsent)));
  };
  inject_everywhere(put, stores_nothing(kAbsent));
}

TEST_CASE("update") {
  const auto update = [](Scene& scene) {
    const auto increment = [](const Fragile* old) {
      fault_point();
      return old->number() + 1;
    };
    CHECK(calm(scene.cache().update(kPresent, increment))->number() == new_value(kPresent));
    CHECK(scene.has(kPresent, new_value(kPresent)));
  };
  inject_everywhere(update, stores_nothing(kPresent));
}

TEST_CASE("erase and erase_if") {
  inject_everywhere([](Scene& scene) {
    const auto always = [](const auto&... /*entry*/) {
      fault_point();
      return true;
    };
    const bool erased = scene.cache().erase(Scene::kParked);
    const bool matched = scene.cache().erase_if(kPresent, always);
    CHECK(calm(scene.cache().erase_if(always)) == Scene::kCapacity - 2);
    CHECK(erased);
    CHECK(matched);
  });
}

TEST_CASE("clear") {
  inject_everywhere([](Scene& scene) {
    scene.cache().clear();
    CHECK(calm(scene.cache().size()) == 0);
  });
}

TEST_CASE("for_each") {
  inject_everywhere([](Scene& scene) {
    int visits = 0;
    scene.cache().for_each([&](const Fragile& /*key*/, const Fragile& /*value*/) {
      fault_point();
      ++visits;
    });
    CHECK(calm(visits) == Scene::kCapacity);
  });
}

TEST_CASE("set_capacity, and the release of a pin that overdraws it") {
  inject_everywhere([](Scene& scene) {
    scene.cache().set_capacity(0);
    scene.pin.reset();
    CHECK(calm(scene.cache().usage()) == 0);
  });
}

TEST_CASE("expiry") {
  inject_everywhere([](Scene& scene) {
    scene.clock.advance(Scene::kTtl);
    CHECK_FALSE(calm(scene.cache().get(Scene::kMortal).has_value()));
  });
  inject_everywhere([](Scene& scene) {
    scene.clock.advance(Scene::kTtl);
    CHECK(calm(scene.cache().erase_expired()) == 1);
  });
}

TEST_CASE("get_or_load and pin_or_load") {
  inject_everywhere([](Scene& scene) {
    const int copied = scene.cache().get_or_load(kAbsent, Scene::load).number();
    const Pin<Fragile> pinned = calm(scene.cache().pin_or_load(kAbsent + 1, Scene::load));
    CHECK(copied == new_value(kAbsent));
    CHECK(pinned->number() == new_value(kAbsent + 1));
    CHECK(scene.has(kAbsent + 1, pinned->number()));
  });
}

TEST_CASE("get_or_load_all") {
  inject_everywhere([](Scene& scene) {
    const auto load_all = [](const std::vector<Fragile>& keys) {
      std::vector<Fragile> values;
      for (const Fragile& key : keys) values.push_back(Scene::load(key));
      return values;
    };
    std::vector<int> got;
    for (const Fragile& value :
         calm(scene.cache().get_or_load_all({kAbsent, kPresent, kAbsent + 1, kAbsent}, load_all))) {
      got.push_back(value.number());
    }
    CHECK(got == std::vector{new_value(kAbsent), old_value(kPresent), new_value(kAbsent + 1),
                             new_value(kAbsent)});
  });
}

TEST_CASE("a load that another thread waits for") {
  inject_everywhere([](Scene& scene) {
    std::atomic<bool> done = false;
    int shared = new_value(kAbsent);
    std::jthread waiter;
    const auto load_in_company = [&](const Fragile& key) {
      waiter = std::jthread([&] {
        survives([&] { shared = scene.cache().get_or_load(kAbsent, Scene::load).number(); });
        done = true;
      });
      while (!done && detail::WaitGraph::of_this_library().size() == 0) std::this_thread::yield();
      return Scene::load(key);
    };
    const int loaded = scene.cache().get_or_load(kAbsent, load_in_company).number();
    waiter.join();
    CHECK(calm(loaded) == new_value(kAbsent));
    CHECK(shared == loaded);
  });
}

TEST_CASE("an asynchronous load with two waiters") {
  inject_everywhere([](Scene& scene) {
    std::optional<LoadPromise<Fragile>> promise;
    const auto start = [&](const LoadPromise<Fragile>& given) { fault_point(), promise = given; };
    const auto told = std::make_shared<std::optional<LoadFuture<Fragile>>>();
    LoadFuture<Fragile> first = scene.cache().get_or_load_async(kAbsent, start);
    scene.cache().get_or_load_async(kAbsent, start).then([told](LoadFuture<Fragile> ready) {
      told->emplace(std::move(ready));
    });
    if (promise) promise->set_value(new_value(kAbsent));
    disarm_fault();
    REQUIRE((first.ready() && told->has_value()));
    CHECK(first.get()->number() == new_value(kAbsent));
    CHECK((*told)->get()->number() == new_value(kAbsent));
    CHECK(scene.has(kAbsent, new_value(kAbsent)));
  });
}

TEST_CASE("loads that fail or are declined, beside a stale value") {
  const auto load = [](Scene& scene) {
    scene.clock.advance(Scene::kTtl);
    const auto down = []() -> Fragile { throw Fault(); };
    const int stale = scene.cache().get_or_load(Scene::kMortal, down).number();
    const auto declined =
        scene.cache()
            .get_or_load_async(Scene::kMortal, [](const auto& promise) { promise.decline(); })
            .get();
    CHECK(calm(stale) == old_value(Scene::kMortal));
    CHECK((!declined || fault_fired()));
  };
  inject_everywhere(load, nullptr, Lifetime::forever());
}

TEST_CASE("take, updates that keep or erase, and erasing by key beside a load") {
  inject_everywhere([](Scene& scene) {
    using Decision = Update<Fragile>;
    Scene::Subject& cache = scene.cache();
    const Pin<Fragile> taken = cache.take(kPresent);
    cache.update(kPresent + 1, [](const Fragile*) { return Decision::erase(); });
    cache.update(Scene::kMortal,
                 [](const Fragile* old) { return Decision::keep_deadline(old->number() + 1); });
    cache.get_or_load(kAbsent, [&](const Fragile& key) {
      cache.erase_if([](const Fragile& some) { return fault_point(), some.number() > kPresent; });
      return Scene::load(key);
    });
    CHECK(calm(taken->number()) == old_value(kPresent));
    CHECK(cache.size() == 2);
    CHECK(cache.time_left(Scene::kMortal) == Scene::kTtl);
  });
}

TEST_CASE("refresh") {
  const auto hit_and_run = [](Scene& scene) {
    const Pin<Fragile> served = scene.cache().pin(kPresent);
    if (scene.task) std::exchange(scene.task, nullptr)();
    return served ? served->number() : Fragile::kMovedFrom;
  };
  const auto tries_again = [&](Scene& scene) {
    hit_and_run(scene);
    CHECK(scene.has(kPresent, new_value(kPresent)));
  };
  const auto refresh = [&](Scene& scene) {
    scene.clock.advance(Scene::kRefreshAfter);
    CHECK(calm(hit_and_run(scene)) == old_value(kPresent));
    tries_again(scene);
  };
  inject_everywhere(refresh, tries_again);
}

TEST_CASE("recording") {
  const TempDir directory;
  const std::filesystem::path path = directory / "recording";
  const auto record = [&](Scene& scene) {
    scene.cache().start_recording(path);
    scene.cache().get(kPresent);
    scene.cache().erase(kAbsent);
    scene.cache().get(kAbsent);
    scene.cache().stop_recording();
    disarm_fault();

    detail::RecordingReader reader(detail::file_source(path));
    std::size_t events = 0;
    while (const auto event = reader.next()) events += event->kind != detail::EventKind::kTime;
    CHECK(events == Scene::kCapacity + 3);
    CHECK_FALSE(reader.cut_short());
    std::filesystem::remove(path);  // Emptying a file is far slower than making one.
  };
  inject_everywhere(record, [&](Scene& scene) {
    survives([&] { scene.cache().stop_recording(); });
    std::filesystem::remove(path);
    record(scene);
  });
}

#ifdef TENURE_HAS_AUDIT
TEST_CASE("recording in memory") {
  const auto record = [](Scene& scene) {
    scene.cache().start_recording_in_memory(/*requests=*/10);
    scene.cache().get(kPresent);
    scene.cache().get(kAbsent);
    const Trace trace = Trace::recent(scene.cache());
    scene.cache().stop_recording();
    disarm_fault();
    CHECK(audit(trace, {.policies = {}}).requests == 2);
  };
  inject_everywhere(record, [&](Scene& scene) {
    survives([&] { scene.cache().stop_recording(); });
    record(scene);
  });
}
#endif

SnapshotOptions<Fragile, Fragile> fragile_codecs() {
  const auto encode = [](const Fragile& fragile) {
    fault_point();
    return std::to_string(fragile.number());
  };
  const auto decode = [](std::string_view bytes) {
    fault_point();
    return Fragile(std::stoi(std::string(bytes)));
  };
  return {{"fragile", encode, decode}, {"fragile", encode, decode}};
}

TEST_CASE("save_snapshot") {
  const TempDir directory;
  const std::filesystem::path path = directory / "snapshot";
  const auto codecs = fragile_codecs();
  const auto save = [&](Scene& scene) {
    CHECK(calm(save_snapshot(scene.cache(), path, codecs)) == Scene::kCapacity);
    std::filesystem::remove(path);
  };
  inject_everywhere(save,
                    [&](Scene& /*scene*/) { CHECK(std::filesystem::is_empty(directory / "")); });
}

TEST_CASE("load_snapshot") {
  const TempDir directory;
  const std::filesystem::path path = directory / "snapshot";
  const auto codecs = fragile_codecs();
  {
    Scene::Subject saved({.capacity = 3});
    for (const int key : {kPresent, kAbsent, kAbsent + 1}) saved.put(key, new_value(key));
    save_snapshot(saved, path, codecs);
  }
  const auto load = [&](Scene& scene) {
    scene.cache().set_capacity(2 * Scene::kCapacity);
    CHECK(calm(load_snapshot(scene.cache(), path, codecs)) == 2);
    CHECK(scene.has(kAbsent, new_value(kAbsent)));
  };
  inject_everywhere(load, stores_nothing(kPresent));
}

}  // namespace
}  // namespace tenure::test
