// The C interface, from C. It stops at the first failure.

#include "tenure/c.h"

#include <math.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define CHECK(condition) check(condition, #condition, __LINE__)

static void check(int holds, const char* condition, int line) {
  if (holds) return;
  fprintf(stderr, "line %d: %s failed; last error: %s\n", line, condition, tenure_last_error());
  exit(1);
}

static int fails_naming(tenure_status status, const char* cause) {
  return status == TENURE_INVALID_ARGUMENT && strstr(tenure_last_error(), cause) != NULL;
}

static tenure_cache* make(size_t capacity) {
  const tenure_options options = {.struct_size = sizeof options, .policy = "LRU"};
  tenure_cache* cache = NULL;
  CHECK(tenure_create(capacity, &options, &cache) == TENURE_OK);
  return cache;
}

static uint64_t figure(const tenure_cache* cache, int which) {
  uint64_t value = 0;
  CHECK(tenure_stat(cache, which, &value) == TENURE_OK);
  return value;
}

static void bytes_stay_pinned(void) {
  tenure_cache* const cache = make(100);
  tenure_pin pin;
  CHECK(tenure_put(cache, "k\0a", 3, "v\0w", 3, NULL) == TENURE_OK);
  CHECK(tenure_get(cache, "k\0b", 3, &pin) == TENURE_ABSENT && pin.data == NULL);
  tenure_release(&pin);
  CHECK(tenure_get(cache, "k\0a", 3, &pin) == TENURE_OK);
  CHECK(tenure_erase(cache, "k\0a", 3) == TENURE_OK);
  CHECK(tenure_erase(cache, "k\0a", 3) == TENURE_ABSENT);
  CHECK(pin.length == 3 && memcmp(pin.data, "v\0w", 4) == 0);
  tenure_release(&pin);
  tenure_release(&pin);

  CHECK(tenure_put(cache, NULL, 0, NULL, 0, NULL) == TENURE_OK);
  CHECK(tenure_get(cache, "", 0, &pin) == TENURE_OK && pin.length == 0);
  tenure_release(&pin);
  CHECK(figure(cache, TENURE_STAT_HITS) == 2 && figure(cache, TENURE_STAT_MISSES) == 1);
  tenure_destroy(cache);
}

static void sizes_bound_the_cache(void) {
  tenure_cache* const cache = make(10);
  tenure_entry_options options = {.struct_size = sizeof options, .size = 7, .ttl_ms = UINT64_MAX};
  CHECK(tenure_put(cache, "a", 1, "123", 3, NULL) == TENURE_OK);
  CHECK(figure(cache, TENURE_STAT_USAGE) == 4);
  CHECK(tenure_put(cache, "b", 1, "1", 1, &options) == TENURE_OK);
  CHECK(figure(cache, TENURE_STAT_USAGE) == 7 && figure(cache, TENURE_STAT_EVICTIONS) == 1);
  CHECK(tenure_put(cache, "c", 1, "0123456789", 10, NULL) == TENURE_REFUSED);
  CHECK(tenure_set_capacity(cache, 20) == TENURE_OK && figure(cache, TENURE_STAT_CAPACITY) == 20);
  CHECK(figure(cache, TENURE_STAT_ENTRIES) == 1);
  CHECK(tenure_clear(cache) == TENURE_OK && figure(cache, TENURE_STAT_ENTRIES) == 0);

  tenure_pin pin;
  options.ttl_ms = 1;
  CHECK(tenure_put(cache, "d", 1, "1", 1, &options) == TENURE_OK);
  while (tenure_get(cache, "d", 1, &pin) == TENURE_OK) tenure_release(&pin);
  CHECK(figure(cache, TENURE_STAT_EXPIRATIONS) == 1);
  tenure_destroy(cache);
}

static void a_value_is_taken_once_and_tells_its_time(void) {
  tenure_cache* const cache = make(10);
  const tenure_entry_options hour = {.struct_size = sizeof hour, .ttl_ms = 3600000};
  uint64_t left = 0;
  tenure_pin pin;
  CHECK(tenure_put(cache, "a", 1, "1", 1, &hour) == TENURE_OK);
  CHECK(tenure_put(cache, "b", 1, "2", 1, NULL) == TENURE_OK);
  CHECK(tenure_time_left(cache, "a", 1, &left) == TENURE_OK && left > 1800000 && left <= 3600000);
  CHECK(tenure_time_left(cache, "b", 1, &left) == TENURE_OK && left == UINT64_MAX);
  CHECK(tenure_take(cache, "a", 1, &pin) == TENURE_OK && strcmp(pin.data, "1") == 0);
  tenure_release(&pin);
  CHECK(tenure_take(cache, "a", 1, &pin) == TENURE_ABSENT && pin.data == NULL);
  CHECK(tenure_time_left(cache, "a", 1, &left) == TENURE_ABSENT);
  tenure_destroy(cache);
}

static void later_options_count_only_in_a_struct_that_has_them(void) {
  static const char value[2000];
  tenure_options options = {
      .struct_size = sizeof options, .max_entry_size = 1500, .measure_memory = 1};
  tenure_cache* cache = NULL;
  CHECK(tenure_create(10000, &options, &cache) == TENURE_OK);
  CHECK(tenure_put(cache, "a", 1, value, 2000, NULL) == TENURE_REFUSED);
  CHECK(tenure_put(cache, "a", 1, value, 1000, NULL) == TENURE_OK);
  CHECK(figure(cache, TENURE_STAT_USAGE) > 1050);
  tenure_destroy(cache);

  options.struct_size = offsetof(tenure_options, max_entry_size);
  CHECK(tenure_create(10000, &options, &cache) == TENURE_OK);
  CHECK(tenure_put(cache, "a", 1, value, 2000, NULL) == TENURE_OK);
  CHECK(figure(cache, TENURE_STAT_USAGE) == 2001);
  tenure_destroy(cache);
}

static void errors_name_their_cause(void) {
  tenure_cache* const cache = make(10);
  tenure_cache* other = cache;
  tenure_options options = {.struct_size = sizeof options, .policy = "best"};
  CHECK(fails_naming(tenure_create(1, &options, &other), "'best'") && other == NULL);
  options.struct_size = 0;
  CHECK(fails_naming(tenure_create(1, &options, &other), "struct_size is 0"));

  const tenure_entry_options entry = {.struct_size = sizeof entry, .cost = NAN};
  uint64_t value = 0;
  CHECK(fails_naming(tenure_put(cache, "k", 1, "v", 1, &entry), "cost"));
  CHECK(fails_naming(tenure_put(cache, NULL, 1, "v", 1, NULL), "key is null"));
  CHECK(fails_naming(tenure_get(cache, "k", 1, NULL), "pin is null"));
  CHECK(fails_naming(tenure_clear(NULL), "cache is null"));
  CHECK(fails_naming(tenure_stat(cache, 99, &value), "figure is 99"));
  CHECK(tenure_start_recording(cache, "no/such/place") == TENURE_FAILED);
  CHECK(strstr(tenure_last_error(), "no/such/place") != NULL);
  tenure_destroy(cache);
  tenure_destroy(NULL);
}

static void* churn(void* cache) {
  for (unsigned i = 0; i < 20000; ++i) {
    const unsigned key = i * i % 101;
    tenure_pin pin;
    if (tenure_get(cache, &key, sizeof key, &pin) == TENURE_OK) {
      CHECK(memcmp(pin.data, &key, sizeof key) == 0);
      tenure_release(&pin);
    } else {
      CHECK(tenure_put(cache, &key, sizeof key, &key, sizeof key, NULL) == TENURE_OK);
    }
  }
  return NULL;
}

static void threads_share_a_recorded_cache(void) {
  tenure_cache* const cache = make(200);
  pthread_t thread;
  CHECK(tenure_start_recording(cache, "c.trace") == TENURE_OK);
  CHECK(pthread_create(&thread, NULL, churn, cache) == 0);
  churn(cache);
  CHECK(pthread_join(thread, NULL) == 0);
  CHECK(tenure_stop_recording(cache) == TENURE_OK);
  CHECK(figure(cache, TENURE_STAT_HITS) + figure(cache, TENURE_STAT_MISSES) == 40000);
  tenure_destroy(cache);

  FILE* const trace = fopen("c.trace", "rb");
  CHECK(trace != NULL && fseek(trace, 0, SEEK_END) == 0 && ftell(trace) > 40000);
  CHECK(fclose(trace) == 0);
}

int main(void) {
  bytes_stay_pinned();
  sizes_bound_the_cache();
  a_value_is_taken_once_and_tells_its_time();
  later_options_count_only_in_a_struct_that_has_them();
  errors_name_their_cause();
  threads_share_a_recorded_cache();
  return 0;
}
