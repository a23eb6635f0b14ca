// A cache of byte strings, for C and for other languages' bindings. Link with tenure::c, or as
// `pkg-config tenure-c` says. docs/adapters.md has an example.
//
// Any thread may call any function at any time, except as `tenure_destroy` says. A pointer to bytes
// may be null if their length is 0. Later versions only add functions, constants, and fields at the
// end of the option structs.

#ifndef TENURE_C_H_
#define TENURE_C_H_

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

// NOLINTBEGIN(modernize-use-using, readability-identifier-naming)

// Errors are negative.
typedef enum tenure_status {
  TENURE_OK = 0,
  TENURE_ABSENT = 1,   // The key has no value.
  TENURE_REFUSED = 2,  // The entry is too large, and the key now has no value.
  TENURE_INVALID_ARGUMENT = -1,
  TENURE_OUT_OF_MEMORY = -2,
  TENURE_FAILED = -3
} tenure_status;

// The cause of this thread's last error, valid until its next one. Never null.
const char* tenure_last_error(void);

typedef struct tenure_cache tenure_cache;

// Set `struct_size` to the struct's size. A field that is 0 or null has its default.
typedef struct tenure_options {
  size_t struct_size;
  const char* policy;  // A built-in policy's name.
  size_t shards;
  const uint64_t* seed;
  uint64_t ttl_ms;        // How long an entry lives after it is written; by default, forever.
  size_t max_entry_size;  // A larger entry is refused.
  int measure_memory;  // If not 0, the capacity is bytes of memory, and an entry's `size` adds to
                       // that.
} tenure_options;

// Likewise.
typedef struct tenure_entry_options {
  size_t struct_size;
  size_t size;  // What it takes of the capacity; by default its key's and value's bytes, or 1.
  double cost;  // Of a miss; by default 1.
  uint64_t ttl_ms;
} tenure_entry_options;

// `options` may be null. After an error, `*cache` is null.
tenure_status tenure_create(size_t capacity, const tenure_options* options, tenure_cache** cache);

// No other call on the cache may be in progress, and its pins must be released. Accepts null.
void tenure_destroy(tenure_cache* cache);

// Copies the key and the value. `options` may be null.
tenure_status tenure_put(tenure_cache* cache, const void* key, size_t key_length, const void* value,
                         size_t value_length, const tenure_entry_options* options);

// A value that stays valid and unchanged until it is released. A zero byte follows it.
typedef struct tenure_pin {
  const char* data;
  size_t length;
  void* internal[2];
} tenure_pin;

// Pins the key's value. Unless that gives TENURE_OK, the pin is empty, and its `data` null.
tenure_status tenure_get(tenure_cache* cache, const void* key, size_t key_length, tenure_pin* pin);

// Leaves the pin empty. Accepts one that is already, and null.
void tenure_release(tenure_pin* pin);

// Like `tenure_get`, but it erases the value too, and counts no hit or miss.
tenure_status tenure_take(tenure_cache* cache, const void* key, size_t key_length, tenure_pin* pin);

// How long the key's value has until it expires, rounded up; UINT64_MAX for never.
tenure_status tenure_time_left(const tenure_cache* cache, const void* key, size_t key_length,
                               uint64_t* milliseconds);

tenure_status tenure_erase(tenure_cache* cache, const void* key, size_t key_length);
tenure_status tenure_clear(tenure_cache* cache);
tenure_status tenure_set_capacity(tenure_cache* cache, size_t capacity);

enum {
  TENURE_STAT_ENTRIES = 0,
  TENURE_STAT_USAGE = 1,
  TENURE_STAT_CAPACITY = 2,
  TENURE_STAT_HITS = 3,
  TENURE_STAT_MISSES = 4,
  TENURE_STAT_EVICTIONS = 5,
  TENURE_STAT_EXPIRATIONS = 6
};

// Reads one of the figures above.
tenure_status tenure_stat(const tenure_cache* cache, int figure, uint64_t* value);

// Records the cache's requests to a file for `tenure audit`. Stopping completes the file, and fails
// if the recording had to end early.
tenure_status tenure_start_recording(tenure_cache* cache, const char* path);
tenure_status tenure_stop_recording(tenure_cache* cache);

// NOLINTEND(modernize-use-using, readability-identifier-naming)

#ifdef __cplusplus
}
#endif

#endif  // TENURE_C_H_
