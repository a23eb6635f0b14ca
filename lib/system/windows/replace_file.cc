// Replaces a file on Windows. A call keeps its temporary open until it returns, and lets nobody
// else delete it. So a temporary that can be deleted is abandoned.

#ifdef _WIN32

#include "io/replace_file.h"

#include <chrono>
#include <cstddef>
#include <cstring>
#include <string>
#include <string_view>
#include <thread>
#include <utility>
#include <vector>

#include "io/temporary_names.h"
#include "system/windows/api.h"
#include "tenure/detail/base/raw.h"

namespace tenure::detail {
namespace {

namespace fs = std::filesystem;

// Windows refuses to replace a file that is open, and a reader or a virus scanner may have it so.
constexpr std::chrono::seconds kPatience(2);

// The paths of a file's temporaries. Each lasts until the next is asked for.
class TemporaryPaths {
 public:
  explicit TemporaryPaths(const fs::path& target)
      : names_(target.filename()), path_((target.parent_path() / "").native()) {}

  const wchar_t* operator[](unsigned number) {
    const TemporaryNames::Name name = names_[number];
    path_.resize(directory_length_);
    for (const char letter : std::string_view(name.data())) path_ += letter;
    return path_.c_str();
  }

 private:
  const TemporaryNames names_;
  std::wstring path_;
  const std::size_t directory_length_ = path_.size();
};

bool is_absent(DWORD error) {
  return error == ERROR_FILE_NOT_FOUND || error == ERROR_PATH_NOT_FOUND;
}

// The absolute path, or that of the file which it links to. MinGW's `weakly_canonical` follows no
// links.
fs::path target_of(const fs::path& path) {
  const DWORD attributes = GetFileAttributesW(path.c_str());
  if (attributes == INVALID_FILE_ATTRIBUTES) return fs::absolute(path);
  if ((attributes & FILE_ATTRIBUTE_DIRECTORY) != 0) {
    throw_file_error("replace", path, std::make_error_code(std::errc::is_a_directory));
  }
  if ((attributes & FILE_ATTRIBUTE_REPARSE_POINT) == 0) return fs::absolute(path);

  constexpr DWORD kLongestPath = 32'768;
  std::wstring name(kLongestPath, L'\0');
  const Descriptor file = Descriptor::open(path, Descriptor::Use::kRead);
  if (!file) throw_file_error("open", path);
  name.resize(GetFinalPathNameByHandleW(LongToHandle(file.get()), name.data(), kLongestPath, 0));
  if (name.empty()) throw_file_error("open", path);
  return name;
}

void remove_abandoned(const fs::path& target) {
  TemporaryPaths paths(target);
  int free_names = 0;
  for (unsigned number = 0; free_names < TemporaryNames::kFreeNamesToSearch; ++number) {
    const DWORD attributes = GetFileAttributesW(paths[number]);
    if (attributes == INVALID_FILE_ATTRIBUTES) {
      ++free_names;
    } else if ((attributes & FILE_ATTRIBUTE_REPARSE_POINT) == 0) {
      DeleteFileW(paths[number]);
    }
  }
}

// The file's access control list, as a security descriptor. Empty if there is no such file, or its
// file system has no lists.
std::vector<std::byte> access_to(const fs::path& path) {
  std::vector<std::byte> access;
  DWORD size = 0;
  while (!GetFileSecurityW(path.c_str(), DACL_SECURITY_INFORMATION, access.data(), size, &size)) {
    const DWORD error = GetLastError();
    if (is_absent(error) || error == ERROR_NOT_SUPPORTED) return {};
    if (error != ERROR_INSUFFICIENT_BUFFER) throw_file_error("read the permissions of", path);
    access.resize(size);
  }
  return access;
}

// A new file, which is removed at the end unless it has been renamed.
class Temporary {
 public:
  explicit Temporary(fs::path target) : target_(std::move(target)) {
    std::vector<std::byte> access = access_to(target_);
    SECURITY_ATTRIBUTES security{sizeof security, access.empty() ? nullptr : access.data(), FALSE};
    TemporaryPaths paths(target_);
    int denials = 0;
    for (unsigned number = 0; !file_; ++number) {
      file_ = Descriptor(
          HandleToLong(CreateFileW(paths[number], GENERIC_WRITE | DELETE, FILE_SHARE_READ,
                                   &security, CREATE_NEW, FILE_ATTRIBUTE_NORMAL, nullptr)));
      if (file_ || GetLastError() == ERROR_FILE_EXISTS) continue;
      // Access is also denied to a name that is being deleted.
      if (GetLastError() != ERROR_ACCESS_DENIED || ++denials == kMostDenials)
        throw_file_error("open", target_);
    }
  }

  Temporary(const Temporary&) = delete;
  Temporary& operator=(const Temporary&) = delete;
  ~Temporary() {
    FILE_DISPOSITION_INFO removal{TRUE};
    if (!renamed_)
      SetFileInformationByHandle(handle(), FileDispositionInfo, &removal, sizeof removal);
  }

  // Another handle for the file, which can be closed while this one stays open.
  Descriptor duplicate() const {
    HANDLE copy = nullptr;
    if (!DuplicateHandle(GetCurrentProcess(), handle(), GetCurrentProcess(), &copy, 0, FALSE,
                         DUPLICATE_SAME_ACCESS)) {
      throw_file_error("open", target_);
    }
    return Descriptor(HandleToLong(copy));
  }

  void rename_to_target() {
    const std::size_t name_bytes = target_.native().size() * sizeof(wchar_t);
    std::vector<std::byte> request(sizeof(FILE_RENAME_INFO) + name_bytes);
    auto& header = create_at<FILE_RENAME_INFO>(request.data());
    header.ReplaceIfExists = TRUE;
    header.FileNameLength = static_cast<DWORD>(name_bytes);
    std::memcpy(request.data() + offsetof(FILE_RENAME_INFO, FileName), target_.c_str(), name_bytes);

    const auto deadline = std::chrono::steady_clock::now() + kPatience;
    while (!SetFileInformationByHandle(handle(), FileRenameInfo, request.data(),
                                       static_cast<DWORD>(request.size()))) {
      const std::error_code cause = last_error();
      const bool is_open =
          cause.value() == ERROR_ACCESS_DENIED || cause.value() == ERROR_SHARING_VIOLATION;
      if (!is_open || std::chrono::steady_clock::now() > deadline)
        throw_file_error("replace", target_, cause);
      std::this_thread::sleep_for(std::chrono::milliseconds(1));
    }
    renamed_ = true;
    file_ = Descriptor();
  }

 private:
  static constexpr int kMostDenials = 32;

  HANDLE handle() const { return LongToHandle(file_.get()); }

  const fs::path target_;
  Descriptor file_;
  bool renamed_ = false;
};

}  // namespace

void replace_file(const fs::path& path, FunctionRef<void(OutputFile&)> write) {
  const fs::path target = target_of(path);
  remove_abandoned(target);

  Temporary temporary(target);
  OutputFile file(path, temporary.duplicate());
  write(file);
  file.sync();
  file.close();
  temporary.rename_to_target();
}

}  // namespace tenure::detail

#endif
