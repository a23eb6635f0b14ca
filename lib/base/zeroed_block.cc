#include "base/zeroed_block.h"

#include <algorithm>

#include "base/system.h"
#include "tenure/detail/base/arithmetic.h"
#include "tenure/detail/base/raw.h"

namespace tenure::detail {

ZeroedBlock::~ZeroedBlock() {
  if (!allocated_.empty()) free_zeros(allocated_.data(), allocated_.size());
}

void ZeroedBlock::grow(std::size_t size, std::size_t used) {
  const std::size_t margin = slack_for(size);
  if (margin > 0) size = round_up(size, kHugePage);
  ZeroedBlock larger;
  larger.allocated_ = {allocate_zeros(size + margin), size + margin};
  const std::size_t skipped =
      margin > 0 ? (kHugePage - address_of(larger.allocated_.data()) % kHugePage) % kHugePage : 0;
  larger.usable_ = larger.allocated_.subspan(skipped, size);
  if (margin > 0) prefer_huge_pages(larger.data(), size);

  for (std::size_t done = 0; done < used; done += kHugePage) {
    std::copy_n(data() + done, std::min(kHugePage, used - done), larger.data() + done);
    if (slack() > 0) release_pages(data() + done, kHugePage);
  }
  swap(larger);
}

}  // namespace tenure::detail
