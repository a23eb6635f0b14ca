#include "trace/formats/decoders.h"

#include <fmt/format.h>
#include <lz4frame.h>
#include <zlib.h>
#include <zstd.h>

#include <algorithm>
#include <memory>
#include <new>
#include <utility>

#include "io/bytes.h"

namespace tenure::detail {
namespace {

// What one call of a library did.
struct Progress {
  std::size_t taken = 0;
  std::size_t given = 0;
  bool ended = false;  // A stream is complete, and all of it has been given.
  const char* error = nullptr;
};

class Gzip {
 public:
  static constexpr std::string_view kName = "gzip";
  static constexpr bool kPadded = true;

  Gzip() {
    constexpr int kGzipWrapper = 16;
    if (inflateInit2(&stream_, MAX_WBITS + kGzipWrapper) != Z_OK) throw std::bad_alloc();
  }
  Gzip(const Gzip&) = delete;
  Gzip& operator=(const Gzip&) = delete;
  ~Gzip() { inflateEnd(&stream_); }

  Progress decode(std::span<char> in, std::span<char> out) {
    stream_.next_in = for_zlib(in.data());
    stream_.avail_in = static_cast<uInt>(in.size());
    stream_.next_out = for_zlib(out.data());
    stream_.avail_out = static_cast<uInt>(out.size());
    const int status = inflate(&stream_, Z_NO_FLUSH);
    if (status == Z_MEM_ERROR) throw std::bad_alloc();
    if (status == Z_STREAM_END) {
      inflateReset(&stream_);
    } else if (status != Z_OK && status != Z_BUF_ERROR) {
      return {.error = stream_.msg != nullptr ? stream_.msg : zError(status)};
    }
    return {in.size() - stream_.avail_in, out.size() - stream_.avail_out, status == Z_STREAM_END};
  }

 private:
  static Bytef* for_zlib(char* bytes) {
    return reinterpret_cast<Bytef*>(bytes);  // NOLINT(*-reinterpret-cast)
  }

  z_stream stream_{};
};

class Zstd {
 public:
  static constexpr std::string_view kName = "zstd";
  static constexpr bool kPadded = false;

  // A window's addresses are reserved at once, but it takes memory only as output fills it.
  Zstd() {
    if (!context_) throw std::bad_alloc();
    ZSTD_DCtx_setParameter(context_.get(), ZSTD_d_windowLogMax,
                           ZSTD_dParam_getBounds(ZSTD_d_windowLogMax).upperBound);
  }

  Progress decode(std::span<char> in, std::span<char> out) {
    ZSTD_inBuffer from{in.data(), in.size(), 0};
    ZSTD_outBuffer to{out.data(), out.size(), 0};
    const std::size_t wanted = ZSTD_decompressStream(context_.get(), &to, &from);
    if (ZSTD_isError(wanted) != 0) return {.error = ZSTD_getErrorName(wanted)};
    return {from.pos, to.pos, wanted == 0};
  }

 private:
  std::unique_ptr<ZSTD_DCtx, decltype(&ZSTD_freeDCtx)> context_{ZSTD_createDCtx(), ZSTD_freeDCtx};
};

class Lz4 {
 public:
  static constexpr std::string_view kName = "lz4";
  static constexpr bool kPadded = false;

  Lz4() {
    if (LZ4F_isError(LZ4F_createDecompressionContext(&context_, LZ4F_VERSION)) != 0) {
      throw std::bad_alloc();
    }
  }
  Lz4(const Lz4&) = delete;
  Lz4& operator=(const Lz4&) = delete;
  ~Lz4() { LZ4F_freeDecompressionContext(context_); }

  Progress decode(std::span<char> in, std::span<char> out) {
    std::size_t taken = in.size();
    std::size_t given = out.size();
    const std::size_t wanted =
        LZ4F_decompress(context_, out.data(), &given, in.data(), &taken, nullptr);
    if (LZ4F_isError(wanted) != 0) return {.error = LZ4F_getErrorName(wanted)};
    return {taken, given, wanted == 0};
  }

 private:
  LZ4F_dctx* context_ = nullptr;
};

template <typename Codec>
class Decoder {
 public:
  explicit Decoder(ByteSource source) : source_(std::move(source)) {}

  std::size_t read(std::span<char> buffer) {
    buffer = buffer.first(std::min(buffer.size(), kReadBytes));
    while (!between_streams_ || find_stream()) {
      const bool starved = !refill();
      const Progress progress = codec_.decode(unread_, buffer);
      if (progress.error != nullptr) {
        throw FormatError(fmt::format("{} cannot decompress it: {}", Codec::kName, progress.error));
      }
      unread_ = unread_.subspan(progress.taken);
      between_streams_ = progress.ended;
      if (progress.given > 0) return progress.given;
      if (starved && !progress.ended) {
        throw FormatError(fmt::format("the {} data is cut short", Codec::kName));
      }
    }
    return 0;
  }

 private:
  // Returns whether there are unread bytes.
  bool refill() {
    if (unread_.empty()) unread_ = std::span(packed_).first(source_(packed_));
    return !unread_.empty();
  }

  // Passes over any padding, and returns whether something follows it.
  bool find_stream() {
    while (Codec::kPadded && refill() && unread_.front() == '\0') unread_ = unread_.subspan(1);
    return refill();
  }

  ByteSource source_;
  Codec codec_;
  std::string packed_ = std::string(kReadBytes, '\0');
  std::span<char> unread_;  // Within `packed_`.
  bool between_streams_ = true;
};

template <typename Codec>
ByteSource decoded(ByteSource compressed) {
  return [decoder = std::make_shared<Decoder<Codec>>(std::move(compressed))](
             std::span<char> buffer) { return decoder->read(buffer); };
}

}  // namespace

ByteSource gzip_source(ByteSource compressed) { return decoded<Gzip>(std::move(compressed)); }
ByteSource zstd_source(ByteSource compressed) { return decoded<Zstd>(std::move(compressed)); }
ByteSource lz4_source(ByteSource compressed) { return decoded<Lz4>(std::move(compressed)); }

}  // namespace tenure::detail
