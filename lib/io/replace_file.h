// Replaces a file atomically. lib/system defines it for each system.

#ifndef TENURE_LIB_IO_REPLACE_FILE_H_
#define TENURE_LIB_IO_REPLACE_FILE_H_

#include <filesystem>

#include "io/file.h"
#include "tenure/detail/base/compiler.h"
#include "tenure/detail/base/function_ref.h"

namespace tenure::detail {

// Has `write` fill a temporary file beside `path`, then syncs that and renames it to `path`. So
// even after a crash `path` is the whole old file or the whole new one. Follows symbolic links.
// Calls for one path may overlap, in any threads or processes, and the last to finish wins.
//
// Failure. Throws std::system_error, or what `write` throws, and then the old file is as it was and
// the temporary is gone. The same holds if the thread is cancelled, which can happen only inside
// `write`. Nothing throws after the rename. The directory is synced if it can be; if it cannot, a
// power failure may bring the whole old file back.
//
// Access. The file keeps its owner, group, mode and access control list, as far as the process may
// set them, and the temporary is never more open than the old file. If the group cannot be kept,
// the new group and all others get only the rights that the old group and all others both had. A
// new file's mode is 0666 less the umask.
//
// Crashes. Temporaries are called `.tenure-<hash of the file's name>-<number>.tmp`. Each call
// removes those that dead processes left for its path, and touches no other name. One stays only if
// the caller may not open or remove it, if the file system has no `flock`, or possibly if more than
// 64 calls overlapped when it was made.
//
// On Windows the file keeps only its access control list, the directory is not synced, and the call
// fails if someone holds the old file open for two seconds.
TENURE_API void replace_file(const std::filesystem::path& path,
                             FunctionRef<void(OutputFile&)> write);

}  // namespace tenure::detail

#endif  // TENURE_LIB_IO_REPLACE_FILE_H_
