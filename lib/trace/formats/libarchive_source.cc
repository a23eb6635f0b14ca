#include "trace/formats/libarchive_source.h"

#include <archive.h>
#include <fmt/format.h>

#include <exception>
#include <memory>
#include <new>
#include <utility>

#include "io/bytes.h"

namespace tenure::detail {
namespace {

struct Filter {
  std::string_view name;
  int (*enable)(archive*);
};

class ArchiveReader {
 public:
  ArchiveReader(const Filter& filter, ByteSource source)
      : name_(filter.name), source_(std::move(source)) {
    if (!archive_) throw std::bad_alloc();
    // A libarchive that lacks the format's library warns here, and would start a program instead.
    if (filter.enable(archive_.get()) != ARCHIVE_OK) {
      throw FormatError(fmt::format("this libarchive cannot read {}; decompress it first", name_));
    }
    check(archive_read_support_format_empty(archive_.get()));
    check(archive_read_support_format_raw(archive_.get()));
    check(archive_read_open(archive_.get(), this, nullptr, supply, nullptr));

    // libarchive adds a filter for each layer that it recognizes, to the one that gives the input.
    const int layers = archive_filter_count(archive_.get()) - 1;
    if (layers == 0) fail("its header is damaged");
    if (layers > 1) throw FormatError(fmt::format("compressed twice with {}; undo one", name_));
    archive_entry* entry = nullptr;
    empty_ = check(archive_read_next_header(archive_.get(), &entry)) == ARCHIVE_EOF;
  }
  ArchiveReader(const ArchiveReader&) = delete;
  ArchiveReader& operator=(const ArchiveReader&) = delete;

  std::size_t read(std::span<char> buffer) {
    const la_ssize_t count =
        empty_ ? 0 : check(archive_read_data(archive_.get(), buffer.data(), buffer.size()));
    // libarchive ends in silence at anything that is not the start of another bzip2 stream.
    if (count == 0 &&
        (archive_filter_bytes(archive_.get(), -1) != supplied_ || source_(packed_) > 0)) {
      fail("something else follows its last whole stream");
    }
    return static_cast<std::size_t>(count);
  }

 private:
  // libarchive calls this, so it keeps an exception until check() can throw it.
  static la_ssize_t supply(archive*, void* self, const void** bytes) noexcept {
    ArchiveReader& reader = *static_cast<ArchiveReader*>(self);
    try {
      const auto count = static_cast<la_ssize_t>(reader.source_(reader.packed_));
      *bytes = reader.packed_.data();
      reader.supplied_ += count;
      reader.starved_ = count == 0;
      return count;
    } catch (...) {
      reader.source_error_ = std::current_exception();
      return ARCHIVE_FATAL;
    }
  }

  la_ssize_t check(la_ssize_t result) const {
    if (source_error_) std::rethrow_exception(source_error_);
    if (result >= 0) return result;
    const char* problem = archive_error_string(archive_.get());
    fail(problem != nullptr ? problem : "it is damaged");
  }

  [[noreturn]] void fail(std::string_view problem) const {
    if (starved_) {
      throw FormatError(fmt::format("the {} data is cut short, or ends in stray bytes", name_));
    }
    throw FormatError(fmt::format("{} cannot decompress it: {}", name_, problem));
  }

  std::string_view name_;
  ByteSource source_;
  std::exception_ptr source_error_;
  std::string packed_ = std::string(kReadBytes, '\0');
  la_int64_t supplied_ = 0;
  bool starved_ = false;  // libarchive has asked for more than there is.
  bool empty_ = false;
  std::unique_ptr<archive, decltype(&archive_read_free)> archive_{archive_read_new(),
                                                                  archive_read_free};
};

ByteSource filtered(const Filter& filter, ByteSource compressed) {
  return [reader = std::make_shared<ArchiveReader>(filter, std::move(compressed))](
             std::span<char> buffer) { return reader->read(buffer); };
}

}  // namespace

ByteSource xz_source(ByteSource compressed) {
  return filtered({"xz", archive_read_support_filter_xz}, std::move(compressed));
}

ByteSource bzip2_source(ByteSource compressed) {
  return filtered({"bzip2", archive_read_support_filter_bzip2}, std::move(compressed));
}

}  // namespace tenure::detail
