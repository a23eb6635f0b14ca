#include "recording/session.h"

#include <stdexcept>
#include <utility>

#include "recording/record_format.h"
#include "tenure/detail/base/arithmetic.h"

namespace tenure::detail {

void RecordingSession::start(const std::filesystem::path& path, const RecordingHeader& header,
                             Freeze freeze) {
  const MutexLock lock(mutex_);
  check_not_started();
  begin(std::make_shared<RecordingWriter>(path, header), as_size(header.capacity),
        /*with_entries=*/true, freeze);
}

void RecordingSession::start_in_memory(std::size_t requests, const RecordingHeader& header,
                                       Freeze freeze) {
  if (requests == 0) throw std::invalid_argument("requests is 0; it must be at least 1");
  const MutexLock lock(mutex_);
  check_not_started();
  auto memory = std::make_shared<MemorySink>(header, requests);
  begin(memory, as_size(header.capacity), /*with_entries=*/false, freeze);
  memory_ = std::move(memory);
}

void RecordingSession::refuse_second_start() {
  throw std::logic_error("the cache is already recording; call stop_recording first");
}

Recording RecordingSession::recent_requests() {
  const MutexLock lock(mutex_);
  if (!memory_) {
    throw std::logic_error("the cache keeps no requests; call start_recording_in_memory first");
  }
  recorder_.flush();
  return memory_->contents();
}

std::exception_ptr RecordingSession::stop() noexcept {
  const MutexLock lock(mutex_);
  memory_ = nullptr;
  return recorder_.stop();
}

void RecordingSession::note_overdraft(std::size_t overdraft) noexcept {
  if (std::exchange(overdraft_, overdraft) != overdraft) {
    recorder_.record({EventKind::kOverdraft, 0, overdraft});
  }
}

void RecordingSession::check_not_started() const {
  if (recorder_.started()) refuse_second_start();
}

void RecordingSession::begin(const std::shared_ptr<EventSink>& sink, std::size_t first_capacity,
                             bool with_entries, Freeze freeze) {
  recorder_.choose_barrier();
  freeze(with_entries, [&](const Contents& contents) {
    std::vector<Event> opening;
    opening.reserve(2 + contents.entries.size());
    if (contents.capacity != first_capacity) {
      opening.push_back({EventKind::kResize, 0, contents.capacity});
    }
    overdraft_ = contents.overdraft;
    if (overdraft_ != 0) opening.push_back({EventKind::kOverdraft, 0, overdraft_});
    for (const Entry* entry : contents.entries) {
      opening.push_back({EventKind::kResident, entry->hash(), entry->size(), entry->cost()});
    }
    recorder_.start(sink, std::move(opening));
  });
}

}  // namespace tenure::detail
