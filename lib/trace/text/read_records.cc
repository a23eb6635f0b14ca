// Reads text whose lines have fields, and skips a few that are broken.

#include <fmt/format.h>

#include <utility>

#include "absl/strings/str_join.h"
#include "trace/text/interpreter.h"
#include "trace/text/read_text.h"

namespace tenure::detail {
namespace {

// A few are passed over with a warning. Many mean that the text is not what it was taken for.
class BrokenLines {
 public:
  // One broken line is plainly no more than that, in a log whose syntax is hard to meet by chance.
  explicit BrokenLines(bool allows_one) : allows_one_(allows_one) {}

  void add_good() { ++good_; }

  void add(const BrokenLine& error) {
    constexpr std::size_t kMostShown = 3;
    constexpr std::uint64_t kEnoughToJudge = 1000;
    if (++broken_ <= kMostShown) shown_.emplace_back(error.what());
    if (broken_ >= kEnoughToJudge) check();
  }

  // A line that was counted as good has turned out not to be.
  void take_back_good() { --good_; }

  void check() const {
    const std::uint64_t lines = good_ + broken_;
    if (broken_ * (broken_ <= 5 ? 10 : 20) <= lines) return;
    if (broken_ == 1 && good_ > 1 && allows_one_) return;
    if (broken_ == 1) throw FormatError(shown_[0]);
    throw FormatError(fmt::format(
        "{}; {} of {} lines are broken, which is too many to skip. If the text was misjudged, give "
        "--format or --delimiter; if a column was, give --key-column, or --size-column none or the "
        "like",
        shown_[0], broken_, lines));
  }

  std::optional<std::string> warning() const {
    if (broken_ == 0) return std::nullopt;
    return fmt::format("skipped {} broken line{}: {}{}", broken_, broken_ == 1 ? "" : "s",
                       absl::StrJoin(shown_, "; "), broken_ > shown_.size() ? "; and others" : "");
  }

 private:
  bool allows_one_;
  std::uint64_t good_ = 0;
  std::uint64_t broken_ = 0;
  std::vector<std::string> shown_;
};

class RecordSource : public AccessSource {
 public:
  RecordSource(ByteSource source, const Syntax& syntax, const Sample& sample,
               const ReadOptions& options)
      : syntax_(syntax),
        reader_(syntax.open(std::move(source))),
        meaning_(syntax_, options),
        interpreter_(syntax_, meaning_, options),
        broken_(!syntax.is_table()) {
    meaning_.learn(sample.names, sample.records);
    if (syntax.is_table()) meaning_.check_complete();
  }

  const Access* next() override {
    while (true) {
      try {
        if (part_ == parts_ && !read_record()) return nullptr;
        if (const Access* access = interpreter_.interpret(part_++)) return access;
      } catch (const BrokenLine& error) {
        if (parts_ > 0) broken_.take_back_good();
        part_ = parts_ = 0;
        broken_.add(error);
      }
    }
  }

  Reading finish() override {
    broken_.check();
    if (records_ > 0) meaning_.check_complete();
    Reading reading = interpreter_.reading();
    if (const auto warning = broken_.warning()) reading.warnings.push_back(*warning);
    reading.warnings.insert(reading.warnings.begin(), syntax_.warnings.begin(),
                            syntax_.warnings.end());
    return reading;
  }

 private:
  // A log may start with many records that have no key.
  static constexpr std::uint64_t kMostBeforeKey = 100'000;

  bool read_record() {
    part_ = parts_ = 0;
    if (!reader_->next(record_)) return false;
    if (reader_->names().size() > meaning_.column_count())
      meaning_.learn(reader_->names(), {&record_, 1});
    if (++records_ == kMostBeforeKey && !meaning_.key_role()) meaning_.check_complete();
    broken_.add_good();
    parts_ = interpreter_.take(record_);
    return true;
  }

  Syntax syntax_;
  std::unique_ptr<RecordReader> reader_;
  Meaning meaning_;
  Interpreter interpreter_;
  BrokenLines broken_;
  std::uint64_t records_ = 0;

  Record record_;
  std::size_t parts_ = 0;
  std::size_t part_ = 0;  // The next.
};

}  // namespace

std::unique_ptr<AccessSource> open_records(ByteSource source, const Syntax& syntax,
                                           const Sample& sample, const ReadOptions& options) {
  return std::make_unique<RecordSource>(std::move(source), syntax, sample, options);
}

}  // namespace tenure::detail
