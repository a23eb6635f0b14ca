// Reading in batches, which a trace with many keys does.

#include "trace/model/access_batches.h"

#include <doctest/doctest.h>

#include <stdexcept>
#include <string>

#include "base/random.h"
#include "io/source.h"
#include "trace/formats/read.h"

namespace tenure::detail {
namespace {

std::string key_at(std::size_t position) {
  return std::string(position * 37 % 2000, 'k') + std::to_string(position);
}

class FailingSource : public AccessSource {
 public:
  explicit FailingSource(std::size_t length) : length_(length) {}

  const Access* next() override {
    if (position_ == length_) throw std::runtime_error("broken");
    key_ = key_at(position_++);
    access_.key = key_;
    return &access_;
  }

  Reading finish() override { return {}; }

 private:
  std::size_t length_;
  std::size_t position_ = 0;
  std::string key_;
  Access access_;
};

TEST_CASE("batches give every access before an error, each with its own key") {
  for (std::size_t length = 0; length < 100; ++length) {
    FailingSource source(length);
    AccessBatches batches(source);
    for (std::size_t position = 0; position < length;) {
      const std::span<const Access> batch = batches.next();
      REQUIRE(!batch.empty());
      for (const Access& access : batch) CHECK(access.key == key_at(position++));
    }
    CHECK_THROWS_WITH(batches.next(), "broken");
  }
}

TEST_CASE("a trace with many keys is the same as under a limit, which is not read in batches") {
  constexpr std::size_t kLines = 100'003;
  Random random(1);
  std::string text = "key,size\n";
  for (std::size_t i = 0; i < kLines; ++i) {
    const std::uint64_t key = random.below(100'000);
    if (key % 3 == 0) text += 'k';
    text += std::to_string(key % 2 == 0 ? key : key << 32) + ',';
    text += std::to_string(1 + key % 9'000) + '\n';
  }
  ReadOptions options;
  const TraceData batched = read_trace(memory_source(text), options);
  options.limit = kLines;
  const TraceData single = read_trace(memory_source(text), options);
  REQUIRE(batched.steps.size() == kLines);
  REQUIRE(batched.keys.size() > 50'000);
  for (std::size_t step = 0; step < kLines; ++step) {
    REQUIRE(batched.steps.key(step) == single.steps.key(step));
    REQUIRE(batched.steps.weight(step) == single.steps.weight(step));
  }
}

}  // namespace
}  // namespace tenure::detail
