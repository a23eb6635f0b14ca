#include "trace/formats/oracle_general.h"

#include <fmt/format.h>

#include <utility>

namespace tenure::detail {
namespace {

ByteReader whole_records(std::string_view bytes) {
  return ByteReader(bytes.substr(0, bytes.size() - bytes.size() % OracleRecord::kBytes));
}

class OracleSource : public AccessSource {
 public:
  explicit OracleSource(ByteSource source) : source_(std::move(source)) {}

  const Access* next() override {
    while (!records_.empty() || read_chunk()) {
      const OracleRecord record = OracleRecord::read(records_);
      ++count_;
      if (record.size == 0) {
        ++empty_;
        continue;
      }
      access_.block = record.key;
      access_.size = record.size;
      access_.time = record.time * kSecond;
      return &access_;
    }
    return nullptr;
  }

  Reading finish() override {
    Reading reading{"libCacheSim's oracleGeneral records"};
    if (empty_ > 0) reading.left_out["records of size 0"] = empty_;
    return reading;
  }

 private:
  bool read_chunk() {
    chunk_.erase(0, chunk_.size() - chunk_.size() % OracleRecord::kBytes);
    read_into(chunk_, source_, 2048 * OracleRecord::kBytes);
    records_ = whole_records(chunk_);
    if (!records_.empty() || chunk_.empty()) return !records_.empty();
    throw FormatError(fmt::format("oracleGeneral record {} is cut short, at {} of its {} bytes",
                                  count_ + 1, chunk_.size(), OracleRecord::kBytes));
  }

  ByteSource source_;
  std::string chunk_;
  ByteReader records_;  // Those of `chunk_` that are yet to be read.
  Access access_;
  std::uint64_t count_ = 0;
  std::uint64_t empty_ = 0;
};

}  // namespace

OracleRecord OracleRecord::read(ByteReader& in) {
  return {in.read_fixed<std::uint32_t>(), in.read_fixed<std::uint64_t>(),
          in.read_fixed<std::uint32_t>(), in.read_fixed<std::uint64_t>()};
}

void OracleRecord::append_to(std::string& out) const {
  append_fixed<std::uint32_t>(out, time);
  append_fixed<std::uint64_t>(out, key);
  append_fixed<std::uint32_t>(out, size);
  append_fixed<std::uint64_t>(out, next);
}

bool is_oracle_general(std::string_view start) {
  constexpr std::uint64_t kFar = std::uint64_t{1} << 35;  // Text, even in UTF-32, reads as more.
  std::uint64_t records = 0;
  for (ByteReader in = whole_records(start); !in.empty(); ++records) {
    const std::uint64_t next = OracleRecord::read(in).next;
    const bool never = next == OracleRecord::kNever || next == OracleRecord::kNever / 2;
    if (!never && (next <= records || next >= kFar)) return false;
  }
  return records > 0 && start.find('\0') != std::string_view::npos;
}

std::unique_ptr<AccessSource> open_oracle_general(ByteSource source) {
  return std::make_unique<OracleSource>(std::move(source));
}

}  // namespace tenure::detail
