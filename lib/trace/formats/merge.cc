#include "trace/formats/merge.h"

#include <fmt/format.h>

#include <algorithm>
#include <optional>
#include <queue>
#include <set>
#include <utility>

#include "absl/strings/str_join.h"
#include "io/bytes.h"
#include "trace/model/numeric_key.h"

namespace tenure::detail {
namespace {

// A name such as "access.log.2.gz" is a stem, a number and a compression's suffix.
struct Rotation {
  explicit Rotation(std::string_view name) : stem(name) {
    for (const std::string_view suffix : {".gz", ".zst", ".xz", ".bz2", ".lz4"}) {
      if (stem.ends_with(suffix)) stem.remove_suffix(suffix.size());
    }
    const std::size_t dot = stem.rfind('.');
    if (dot != std::string_view::npos) age = parse_digits(stem.substr(dot + 1));
    if (age) stem = stem.substr(0, dot);
  }

  std::string_view stem;
  std::optional<std::uint64_t> age;
};

// Numbers alone may count the parts of a split file upwards. Beside the name without one, they are
// logrotate's, in which the highest is the oldest.
void put_rotated_in_order(std::vector<LogPart>& parts) {
  const auto stem = [](const LogPart& part) { return Rotation(part.name).stem; };
  const auto age = [](const LogPart& part) { return Rotation(part.name).age; };
  if (std::ranges::count(parts, stem(parts[0]), stem) == std::ssize(parts) &&
      std::ranges::count(parts, std::optional<std::uint64_t>(), age) == 1) {
    std::ranges::stable_sort(parts, std::greater(), age);
  }
}

// One part, and the access that it has come to.
class Cursor {
 public:
  explicit Cursor(LogPart part) : part_(std::move(part)) {}

  const std::string& name() const { return part_.name; }
  bool is_open() const { return source_ != nullptr; }
  const Access* access() const { return access_; }

  void advance() {
    naming_errors([&] {
      if (!source_) source_ = part_.open();
      access_ = source_->next();
    });
  }

  void close_until_needed() {
    if (part_.reopens) source_.reset();
  }

  Reading finish() {
    Reading reading;
    naming_errors([&] { reading = std::exchange(source_, nullptr)->finish(); });
    return reading;
  }

 private:
  template <typename Call>
  void naming_errors(const Call& call) const {
    try {
      call();
    } catch (const FormatError& error) {
      throw FormatError(part_.name + ": " + error.what());
    }
  }

  LogPart part_;
  std::unique_ptr<AccessSource> source_;
  const Access* access_ = nullptr;
};

class Merger : public AccessSource {
 public:
  explicit Merger(std::vector<LogPart> parts) : files_(parts.size()) {
    put_rotated_in_order(parts);
    std::vector<std::pair<Micros, Cursor>> filled;
    std::optional<std::string> untimed;
    bool any_timed = false;
    for (LogPart& part : parts) {
      Cursor cursor(std::move(part));
      cursor.advance();
      if (cursor.access() == nullptr) {
        collect(cursor, /*described=*/false);
        continue;
      }
      const std::optional<Micros> time = cursor.access()->time;
      if (!time && !untimed) untimed = cursor.name();
      any_timed |= time.has_value();
      cursor.close_until_needed();
      filled.emplace_back(time.value_or(0), std::move(cursor));
    }
    timed_ = !untimed;
    if (untimed && any_timed)
      reading_.warnings.push_back(*untimed +
                                  " has no times, so the files are not read in time order");
    if (timed_) std::ranges::stable_sort(filled, {}, &std::pair<Micros, Cursor>::first);
    for (auto& [time, cursor] : filled) {
      queue_.emplace(timed_ ? time : 0, cursors_.size());
      cursors_.push_back(std::move(cursor));
    }
  }

  const Access* next() override {
    if (current_) move_on(*std::exchange(current_, std::nullopt));
    while (!queue_.empty()) {
      const std::size_t index = queue_.top().second;
      queue_.pop();
      if (cursors_[index].is_open()) {
        current_ = index;
        return cursors_[index].access();
      }
      move_on(index);
    }
    return nullptr;
  }

  Reading finish() override {
    for (Cursor& cursor : cursors_) {
      if (cursor.is_open()) collect(cursor, /*described=*/true);
    }
    if (more_warnings_ > 0)
      reading_.warnings.push_back(fmt::format("there are {} more warnings", more_warnings_));
    if (cursors_.empty()) return reading_;
    reading_.description = fmt::format(
        "{} files {}, from {} to {}: {}", files_, timed_ ? "in time order" : "one after another",
        cursors_.front().name(), cursors_.back().name(), absl::StrJoin(descriptions_, "; and "));
    return reading_;
  }

 private:
  using Place = std::pair<Micros, std::size_t>;  // The time of a cursor's access, and its index.

  void move_on(std::size_t index) {
    Cursor& cursor = cursors_[index];
    cursor.advance();
    if (cursor.access() == nullptr) return collect(cursor, /*described=*/true);
    queue_.emplace(timed_ ? cursor.access()->time.value_or(0) : 0, index);
  }

  void collect(Cursor& cursor, bool described) {
    constexpr std::size_t kMostWarnings = 20;
    const Reading part = cursor.finish();
    if (described) descriptions_.insert(part.description);
    for (const auto& [kind, count] : part.left_out) reading_.left_out[kind] += count;
    for (const std::string& warning : part.warnings) {
      if (reading_.warnings.size() >= kMostWarnings) {
        ++more_warnings_;
      } else {
        reading_.warnings.push_back(cursor.name() + ": " + warning);
      }
    }
  }

  std::size_t files_;
  std::vector<Cursor> cursors_;  // Of the parts that have accesses, in the order of their first.
  bool timed_ = true;
  std::priority_queue<Place, std::vector<Place>, std::greater<>> queue_;
  std::optional<std::size_t> current_;  // The cursor whose access was delivered last.

  Reading reading_;
  std::set<std::string> descriptions_;
  std::size_t more_warnings_ = 0;
};

}  // namespace

std::unique_ptr<AccessSource> merged(std::vector<LogPart> parts) {
  return std::make_unique<Merger>(std::move(parts));
}

}  // namespace tenure::detail
