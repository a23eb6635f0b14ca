// Writes and reads recordings. docs/formats.md has the layout.

#ifndef TENURE_LIB_RECORDING_RECORD_FORMAT_H_
#define TENURE_LIB_RECORDING_RECORD_FORMAT_H_

#include <array>
#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>

#include "io/blocks.h"
#include "io/bytes.h"
#include "io/file.h"
#include "io/source.h"
#include "recording/event.h"
#include "tenure/detail/base/compiler.h"

namespace tenure::detail {

inline constexpr BlockFormat kRecordingFormat{"recording", "\x89TENREC\n", 1};

// What earlier events of a block said, so that later ones need not repeat it.
struct BlockContext {
  struct Recent {
    std::uint64_t key = 0;
    std::uint64_t size = 1;
    double cost = 1;
  };

  std::array<Recent, 256> recent;  // By the key's lowest byte.
  std::uint8_t slot = 0;           // In `recent`, of the last key.
  std::uint64_t time = 0;          // Of the last kTime.
};

// Throws std::system_error, and must not be used after that. If it is destroyed before `finish`,
// the file reads as cut short.
class RecordingWriter final : public EventSink {
 public:
  static constexpr std::size_t kBlockBytes = 64 << 10;
  using Pending = ByteBuffer<kBlockBytes + 64>;  // With room for any one event more.

  // Creates or empties the file, and writes the header.
  RecordingWriter(const std::filesystem::path& path, const RecordingHeader& header);

  // Writes a block if that makes enough pending. Fields that the kind does not use are not kept.
  void add(const Event& event) override;

  // Writes what is pending.
  void flush() override;

  // Flushes, marks the end and closes the file.
  void finish() override;

 private:
  OutputFile file_;
  BlockWriter blocks_;
  Pending pending_;
  BlockContext context_;
};

// Takes any bytes. Throws FormatError if they are damaged, of a newer version, or end before the
// header does.
class RecordingReader {
 public:
  TENURE_API explicit RecordingReader(ByteSource source);
  RecordingReader(const RecordingReader&) = delete;
  RecordingReader& operator=(const RecordingReader&) = delete;

  const RecordingHeader& header() const { return header_; }

  // Nothing once the events have run out.
  TENURE_API std::optional<Event> next();

  // Whether they ran out before the end mark, as after a crash.
  bool cut_short() const { return blocks_.cut_short(); }

 private:
  BlockReader blocks_;
  RecordingHeader header_;
  ByteReader block_;  // The unread part of the last block of `blocks_`.
  BlockContext context_;
};

}  // namespace tenure::detail

#endif  // TENURE_LIB_RECORDING_RECORD_FORMAT_H_
