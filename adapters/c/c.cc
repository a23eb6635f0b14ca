#include "tenure/c.h"

#include <algorithm>
#include <array>
#include <chrono>
#include <cstddef>
#include <cstdio>
#include <cstring>
#include <new>
#include <stdexcept>
#include <string>
#include <string_view>

#include "tenure/cache.h"

using Strings = tenure::Cache<std::string, std::string>;

struct tenure_cache {  // NOLINT(*-identifier-naming)
  Strings strings;
  bool measures_memory;
};

namespace {

// Not a string, so that reporting an error cannot fail.
thread_local std::array<char, 512> last_error{};

tenure_status fail(tenure_status status, const char* cause) {
  std::snprintf(last_error.data(), last_error.size(), "%s", cause);
  return status;
}

// No exception gets past this.
tenure_status guard(const auto& body) noexcept {
  try {
    if constexpr (std::is_void_v<decltype(body())>) {
      body();
      return TENURE_OK;
    } else {
      return body();
    }
  } catch (const std::bad_alloc&) {
    return fail(TENURE_OUT_OF_MEMORY, "out of memory");
  } catch (const std::logic_error& error) {
    return fail(TENURE_INVALID_ARGUMENT, error.what());
  } catch (const std::exception& error) {
    return fail(TENURE_FAILED, error.what());
  } catch (...) {
    return fail(TENURE_FAILED, "an unknown error");
  }
}

template <typename T>
T& required(T* pointer, const char* name) {
  if (pointer == nullptr) throw std::invalid_argument(std::string(name) + " is null");
  return *pointer;
}

auto& strings_of(auto* cache) { return required(cache, "cache").strings; }

std::string_view bytes(const void* data, std::size_t length, const char* name) {
  if (length == 0) return "";
  return {&required(static_cast<const char*>(data), name), length};
}

// A struct may have the size that it had in the first release. One from a later version is refused,
// rather than have options ignored.
template <typename Struct>
Struct or_defaults(const Struct* options) {
  constexpr std::size_t kFirstSize = offsetof(Struct, ttl_ms) + sizeof(Struct::ttl_ms);
  Struct given{};
  if (options == nullptr) return given;
  constexpr std::array kSizes = {kFirstSize, sizeof(Struct)};
  if (std::ranges::count(kSizes, options->struct_size) == 0) {
    throw std::invalid_argument("struct_size is " + std::to_string(options->struct_size) +
                                "; it must be the struct's size, " +
                                std::to_string(sizeof(Struct)));
  }
  std::memcpy(&given, options, options->struct_size);
  return given;
}

// Fills `pin` with what `find` returns.
tenure_status hand_out(tenure_cache* cache, tenure_pin* pin, const auto& find) noexcept {
  return guard([&] {
    required(pin, "pin") = {};
    tenure::Pin<std::string> value = find(strings_of(cache));
    if (!value) return TENURE_ABSENT;
    *pin = {value->c_str(), value->size(), {cache, value.detach()}};
    return TENURE_OK;
  });
}

tenure::Lifetime lifetime(std::uint64_t milliseconds) {
  return std::chrono::duration<std::uint64_t, std::milli>(milliseconds);
}

std::uint64_t figure_of(const Strings& strings, int figure) {
  switch (figure) {
    case TENURE_STAT_ENTRIES:
      return strings.size();
    case TENURE_STAT_USAGE:
      return strings.usage();
    case TENURE_STAT_CAPACITY:
      return strings.capacity();
    case TENURE_STAT_HITS:
      return strings.stats().hits;
    case TENURE_STAT_MISSES:
      return strings.stats().misses;
    case TENURE_STAT_EVICTIONS:
      return strings.stats().evictions;
    case TENURE_STAT_EXPIRATIONS:
      return strings.stats().expirations;
    default:
      throw std::invalid_argument(
          "figure is " + std::to_string(figure) +
          "; it must be from TENURE_STAT_ENTRIES to TENURE_STAT_EXPIRATIONS");
  }
}

}  // namespace

const char* tenure_last_error() { return last_error.data(); }

tenure_status tenure_create(size_t capacity, const tenure_options* options, tenure_cache** cache) {
  return guard([&] {
    required(cache, "cache") = nullptr;
    const tenure_options given = or_defaults(options);
    tenure::Options full{.capacity = capacity, .shards = given.shards};
    if (given.policy != nullptr) full.policy = given.policy;
    if (given.seed != nullptr) full.seed = *given.seed;
    if (given.ttl_ms != 0) full.ttl = lifetime(given.ttl_ms);
    if (given.max_entry_size != 0) full.max_entry_size = given.max_entry_size;
    full.measure_memory = given.measure_memory != 0;
    Strings strings(full);
    if (capacity == 0) strings.set_capacity(0);  // It was not left out.
    *cache = new tenure_cache{std::move(strings), full.measure_memory};
  });
}

void tenure_destroy(tenure_cache* cache) { delete cache; }

tenure_status tenure_put(tenure_cache* cache, const void* key, size_t key_length, const void* value,
                         size_t value_length, const tenure_entry_options* options) {
  return guard([&] {
    const tenure_entry_options given = or_defaults(options);
    tenure::EntryOptions full;
    if (!required(cache, "cache").measures_memory)
      full.size = std::max<std::size_t>(key_length + value_length, 1);
    if (given.size != 0) full.size = given.size;
    if (given.cost != 0) full.cost = given.cost;
    if (given.ttl_ms != 0) full.ttl = lifetime(given.ttl_ms);
    const bool stored =
        strings_of(cache).put(std::string(bytes(key, key_length, "key")),
                              std::string(bytes(value, value_length, "value")), full);
    return stored ? TENURE_OK : TENURE_REFUSED;
  });
}

tenure_status tenure_get(tenure_cache* cache, const void* key, size_t key_length, tenure_pin* pin) {
  return hand_out(cache, pin,
                  [&](Strings& strings) { return strings.pin(bytes(key, key_length, "key")); });
}

tenure_status tenure_take(tenure_cache* cache, const void* key, size_t key_length,
                          tenure_pin* pin) {
  return hand_out(cache, pin,
                  [&](Strings& strings) { return strings.take(bytes(key, key_length, "key")); });
}

tenure_status tenure_time_left(const tenure_cache* cache, const void* key, size_t key_length,
                               uint64_t* milliseconds) {
  return guard([&] {
    std::uint64_t& result = required(milliseconds, "milliseconds");
    const auto left = strings_of(cache).time_left(bytes(key, key_length, "key"));
    if (!left) return TENURE_ABSENT;
    const bool endless = *left == std::chrono::nanoseconds::max();
    result = endless ? UINT64_MAX : std::chrono::ceil<std::chrono::milliseconds>(*left).count();
    return TENURE_OK;
  });
}

void tenure_release(tenure_pin* pin) {
  if (pin == nullptr || pin->data == nullptr) return;
  const auto [cache, entry] = pin->internal;
  static_cast<tenure_cache*>(cache)->strings.attach(*static_cast<tenure::Entry*>(entry)).reset();
  *pin = {};
}

tenure_status tenure_erase(tenure_cache* cache, const void* key, size_t key_length) {
  return guard([&] {
    return strings_of(cache).erase(bytes(key, key_length, "key")) ? TENURE_OK : TENURE_ABSENT;
  });
}

tenure_status tenure_clear(tenure_cache* cache) {
  return guard([&] { strings_of(cache).clear(); });
}

tenure_status tenure_set_capacity(tenure_cache* cache, size_t capacity) {
  return guard([&] { strings_of(cache).set_capacity(capacity); });
}

tenure_status tenure_stat(const tenure_cache* cache, int figure, uint64_t* value) {
  return guard([&] { required(value, "value") = figure_of(strings_of(cache), figure); });
}

tenure_status tenure_start_recording(tenure_cache* cache, const char* path) {
  return guard([&] { strings_of(cache).start_recording(&required(path, "path")); });
}

tenure_status tenure_stop_recording(tenure_cache* cache) {
  return guard([&] { strings_of(cache).stop_recording(); });
}
