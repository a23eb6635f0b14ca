// Reads traces that are text.

#ifndef TENURE_LIB_TRACE_TEXT_READ_TEXT_H_
#define TENURE_LIB_TRACE_TEXT_READ_TEXT_H_

#include <memory>
#include <string_view>
#include <vector>

#include "io/source.h"
#include "tenure/trace.h"
#include "trace/model/access.h"
#include "trace/text/syntax.h"

namespace tenure::detail {

// The values of `ReadOptions::format` that name a text.
std::vector<std::string_view> text_formats();

// Decides from the first lines how to read the text. `format` is "auto" or one of the above. Throws
// std::invalid_argument for bad options, FormatError rather than guess, and std::length_error if
// the first lines already stand for too many operations. `options` must outlive the result.
std::unique_ptr<AccessSource> open_text(ByteSource source, std::string_view format,
                                        const ReadOptions& options);

// The two ways to read one: as a key on each line, where `format` is "keys", "lirs" or "auto"; and
// as records, of which `sample` has the first.
std::unique_ptr<AccessSource> open_list(ByteSource source, std::string_view format);
std::unique_ptr<AccessSource> open_records(ByteSource source, const Syntax& syntax,
                                           const Sample& sample, const ReadOptions& options);

}  // namespace tenure::detail

#endif  // TENURE_LIB_TRACE_TEXT_READ_TEXT_H_
