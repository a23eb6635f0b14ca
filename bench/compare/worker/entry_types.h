// The kinds of entry that caches are measured with. Key and value both follow from a number, the
// entry's id, so that every hit can be checked.

#ifndef TENURE_BENCH_COMPARE_WORKER_ENTRY_TYPES_H_
#define TENURE_BENCH_COMPARE_WORKER_ENTRY_TYPES_H_

#include <array>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <memory>
#include <string>
#include <string_view>

#include "base/random.h"

namespace tenure::bench {

using Id = std::uint64_t;

// Ranks count from 0. Ids are distinct and scattered, so that no hash function gains from an order.
inline Id id_of_rank(std::size_t rank) { return detail::Random(rank).next(); }

// Each kind of key is spelled into a `Spelling`, looked up as a `View` and stored as a `Key`.

struct IntegerKeys {
  using Key = std::uint64_t;
  using View = Key;

  class Spelling {
   public:
    void spell(Id id) { id_ = id; }
    View view() const { return id_; }

   private:
    Id id_;
  };
};

// A prefix that all keys share, and then 16 letters that spell the id.
template <std::size_t Shortest, std::size_t Longest>
struct StringKeys {
  using Key = std::string;
  using View = std::string_view;

  class Spelling {
   public:
    void spell(Id id) {
      constexpr Id kNibbles = 0x0F0F0F0F0F0F0F0F;
      constexpr Id kLetters = 0x4141414141414141;
      const std::array<Id, 2> letters = {kLetters + (id & kNibbles),
                                         kLetters + (id >> 4 & kNibbles)};
      length_ = Shortest + ((id >> 48) * (Longest - Shortest + 1) >> 16);
      kPrefix.copy(text_.data(), kPrefix.size());
      std::memcpy(&text_[length_ - sizeof letters], letters.data(), sizeof letters);
    }

    View view() const { return {text_.data(), length_}; }

   private:
    static constexpr std::string_view kPrefix = "shop:eu:customer:basket:";
    static_assert(Shortest >= 16 && Longest <= kPrefix.size() + 16);

    std::array<char, kPrefix.size() + 16> text_;
    std::size_t length_;
  };
};

struct IntegerValues {
  using Value = std::uint64_t;

  static Value load(Id id) { return id; }
  static Id id_in(Value value) { return value; }
};

struct PointerValues {
  using Value = std::shared_ptr<const std::array<Id, 8>>;

  static Value load(Id id) { return std::make_shared<Value::element_type>(std::array<Id, 8>{id}); }
  static Id id_in(const Value& value) { return value->front(); }
};

struct StringValues {
  using Value = std::string;

  static Value load(Id id) {
    Value value(100, ' ');
    std::memcpy(value.data(), &id, sizeof id);
    return value;
  }

  static Id id_in(const Value& value) {
    Id id = 0;
    std::memcpy(&id, value.data(), sizeof id);
    return id;
  }
};

inline constexpr std::size_t kFixedKeyLength = 30;

struct Integers : IntegerKeys, IntegerValues {};
struct StringToPointer : StringKeys<20, 40>, PointerValues {};
struct StringToString : StringKeys<20, 40>, StringValues {};
struct StringToInteger : StringKeys<kFixedKeyLength, kFixedKeyLength>, IntegerValues {};

}  // namespace tenure::bench

#endif  // TENURE_BENCH_COMPARE_WORKER_ENTRY_TYPES_H_
