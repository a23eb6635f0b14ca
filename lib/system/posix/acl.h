// A file's access control list, on Linux and macOS. On other systems it is taken to have none.

#ifndef TENURE_LIB_SYSTEM_POSIX_ACL_H_
#define TENURE_LIB_SYSTEM_POSIX_ACL_H_

#include <cerrno>
#include <filesystem>
#include <memory>
#include <string>
#include <type_traits>

#include "io/descriptor.h"

#if defined(__linux__)
#include <sys/xattr.h>
#elif defined(__APPLE__)
#include <sys/acl.h>
#endif

namespace tenure::detail {

// `give_to` replaces any list that the file inherited from its directory. It and `read` return
// false if they fail.
#if defined(__linux__)

class Acl {
 public:
  bool read(const std::filesystem::path& path) {
    bytes_.resize(kLargestAttribute);
    const ssize_t size = ::getxattr(path.c_str(), kAttribute, bytes_.data(), bytes_.size());
    bytes_.resize(size < 0 ? 0 : size);
    return size >= 0 || means_none(errno);
  }

  bool empty() const { return bytes_.empty(); }

  bool give_to(const Descriptor& file) const {
    if (empty()) return ::fremovexattr(file.get(), kAttribute) == 0 || means_none(errno);
    return ::fsetxattr(file.get(), kAttribute, bytes_.data(), bytes_.size(), 0) == 0;
  }

 private:
  static constexpr const char* kAttribute = "system.posix_acl_access";
  static constexpr std::size_t kLargestAttribute = 64 << 10;

  static bool means_none(int error) { return error == ENODATA || error == ENOTSUP; }

  std::string bytes_;
};

#elif defined(__APPLE__)

class Acl {
 public:
  bool read(const std::filesystem::path& path) {
    list_.reset(::acl_get_file(path.c_str(), ACL_TYPE_EXTENDED));
    return list_ || errno == ENOENT || errno == ENOTSUP;
  }

  bool empty() const { return !list_; }

  bool give_to(const Descriptor& file) const {
    if (list_) return ::acl_set_fd(file.get(), list_.get()) == 0;
    const List none(::acl_init(0));
    return ::acl_set_fd(file.get(), none.get()) == 0 || errno == ENOTSUP;
  }

 private:
  using List =
      std::unique_ptr<std::remove_pointer_t<acl_t>, decltype([](acl_t list) { ::acl_free(list); })>;

  List list_;
};

#else

struct Acl {
  static bool read(const std::filesystem::path& /*path*/) { return true; }
  static bool empty() { return true; }
  static bool give_to(const Descriptor& /*file*/) { return true; }
};

#endif

}  // namespace tenure::detail

#endif  // TENURE_LIB_SYSTEM_POSIX_ACL_H_
