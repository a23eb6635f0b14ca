// Replaces a file on Linux, macOS and their kin. A call holds an flock on its temporary until it
// returns. The kernel drops the lock of a process that dies, so a temporary that can be locked is
// abandoned.
//
// Names are reused. So a name is renamed or removed only by whoever has locked a file and then seen
// that the name still refers to that file.

#ifndef _WIN32

#include "io/replace_file.h"

#include <fcntl.h>
#include <pthread.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <optional>
#include <string>
#include <system_error>
#include <utility>

#include "io/temporary_names.h"
#include "system/posix/acl.h"
#include "system/posix/uninterrupted.h"

namespace tenure::detail {
namespace {

namespace fs = std::filesystem;

using Status = struct stat;
using Name = TemporaryNames::Name;

constexpr mode_t kNewFileMode = 0666;

// Opens a directory for the names in it, without the right to list them where the system allows.
#if defined(O_PATH)
constexpr int kForNames = O_PATH;
#elif defined(O_SEARCH)
constexpr int kForNames = O_SEARCH;
#else
constexpr int kForNames = O_RDONLY;
#endif

// Sets whether pthread_cancel can act on this thread, until the end of the scope.
class CancelState {
 public:
  explicit CancelState(int state) { ::pthread_setcancelstate(state, &previous_); }
  CancelState(const CancelState&) = delete;
  CancelState& operator=(const CancelState&) = delete;
  ~CancelState() { ::pthread_setcancelstate(previous_, &previous_); }

  int previous() const { return previous_; }

 private:
  int previous_ = 0;
};

Descriptor open_at(int directory, const char* name, int flags, mode_t mode = 0) {
  return Descriptor(
      uninterrupted([&] { return ::openat(directory, name, flags | O_CLOEXEC, mode); }));
}

bool try_lock(const Descriptor& file) {
  return uninterrupted([&] { return ::flock(file.get(), LOCK_EX | LOCK_NB); }) == 0;
}

// Who may use an existing file.
class Access {
 public:
  // Empty if there is no such file. Throws if it is not a regular one.
  static std::optional<Access> of(const fs::path& path) {
    Access access;
    if (uninterrupted([&] { return ::stat(path.c_str(), &access.status_); }) != 0) {
      if (errno == ENOENT) return std::nullopt;
      throw_file_error("open", path);
    }
    if (!S_ISREG(access.status_.st_mode)) {
      throw std::system_error(std::make_error_code(std::errc::invalid_argument),
                              "cannot replace " + path.string() + ", which is not a regular file");
    }
    if (!access.acl_.read(path)) throw_file_error("read the permissions of", path);
    return access;
  }

  // A mode that is safe for a file which does not yet have the right group.
  mode_t private_mode() const { return status_.st_mode & S_IRWXU; }

  // Gives `file`, which has the private mode, as much of this access as the process may. A step
  // that is refused opens the file to nobody new, so none of them fails the call.
  void grant(const Descriptor& file) const {
    constexpr auto kSameOwner = static_cast<uid_t>(-1);
    constexpr auto kSameGroup = static_cast<gid_t>(-1);
    const bool has_group = ::fchown(file.get(), kSameOwner, status_.st_gid) == 0;
    mode_t mode = status_.st_mode & (S_ISVTX | S_IRWXU | S_IRWXG | S_IRWXO);
    // Without its list, the mode's group bits would not mean what they meant on the old file.
    if ((!acl_.empty() && !has_group) || !acl_.give_to(file)) {
      mode = private_mode();
    } else if (!has_group) {
      const mode_t common = mode & (mode >> 3) & S_IRWXO;
      mode = static_cast<mode_t>(private_mode() | common << 3 | common);
    }
    ::fchmod(file.get(), mode);

    // The owner comes last, since a process may be unable to change a file that it has given away.
    // Changing it clears the set-ID bits, which are safe only with the old owner and group.
    const bool has_owner = ::fchown(file.get(), status_.st_uid, kSameGroup) == 0;
    const mode_t set_id = status_.st_mode & ((has_owner ? S_ISUID : 0) | (has_group ? S_ISGID : 0));
    if (set_id != 0) ::fchmod(file.get(), mode | set_id);
  }

  // Whether a write to the file may undo a part of `grant`.
  bool has_set_id() const { return (status_.st_mode & (S_ISUID | S_ISGID)) != 0; }

 private:
  Status status_{};
  Acl acl_;
};

// The directory of the file to replace, and the names of that file's temporaries in it.
class Site {
 public:
  explicit Site(fs::path target)
      : target_(std::move(target)),
        directory_(open_at(AT_FDCWD, target_.parent_path().c_str(), kForNames | O_DIRECTORY)) {
    if (!directory_) throw_file_error("open", target_);
  }

  const fs::path& target() const { return target_; }

  Name temporary_name(unsigned number) const { return names_[number]; }

  Descriptor open(const Name& name, int flags, mode_t mode = 0) const {
    return open_at(directory_.get(), name.data(), flags | O_NOFOLLOW, mode);
  }

  // True only if the name is known to refer to `file`.
  bool refers_to(const char* name, const Descriptor& file) const {
    Status named{};
    Status opened{};
    return look_up(name, named) && ::fstat(file.get(), &opened) == 0 &&
           named.st_dev == opened.st_dev && named.st_ino == opened.st_ino;
  }

  // The caller has locked `file`.
  void remove(const Name& name, const Descriptor& file) const {
    if (refers_to(name.data(), file)) ::unlinkat(directory_.get(), name.data(), 0);
  }

  // The caller has locked `file`.
  void rename_to_target(const Name& name, const Descriptor& file) const {
    errno = ENOENT;
    if (!refers_to(name.data(), file)) throw_file_error("replace", target_);
    if (::renameat(directory_.get(), name.data(), directory_.get(), filename_.c_str()) == 0) return;
    // NFS can report a failure for a rename that it has carried out.
    const int error = errno;
    if (refers_to(filename_.c_str(), file)) return;
    errno = error;
    throw_file_error("replace", target_);
  }

  void remove_abandoned() const noexcept {
    int free_names = 0;
    for (unsigned number = 0; free_names < TemporaryNames::kFreeNamesToSearch; ++number) {
      const Name name = temporary_name(number);
      Status status{};
      if (!look_up(name.data(), status)) {
        ++free_names;
      } else if (S_ISREG(status.st_mode) && status.st_nlink == 1) {
        // NFS locks only a file that is open for writing, but the mode may allow only reading.
        Descriptor file = open(name, O_WRONLY | O_NONBLOCK);
        if (!file) file = open(name, O_RDONLY | O_NONBLOCK);
        if (file && try_lock(file)) remove(name, file);
      }
    }
  }

  void try_sync() const noexcept {
    const Descriptor readable = open_at(directory_.get(), ".", O_RDONLY);
    if (readable) readable.sync();
  }

 private:
  bool look_up(const char* name, Status& status) const {
    return uninterrupted([&] {
             return ::fstatat(directory_.get(), name, &status, AT_SYMLINK_NOFOLLOW);
           }) == 0;
  }

  fs::path target_;
  fs::path filename_ = target_.filename();
  Descriptor directory_;
  TemporaryNames names_{filename_};
};

// A new, locked file, which is removed at the end unless it has been renamed.
class Temporary {
 public:
  Temporary(const Site& site, mode_t mode) : site_(site) {
    int losses = 0;
    for (unsigned number = 0;; ++number) {
      name_ = site.temporary_name(number);
      Descriptor file = site.open(name_, O_WRONLY | O_CREAT | O_EXCL, mode);
      if (!file && errno == EEXIST) continue;
      if (!file) throw_file_error("open", site.target());
      // Until it is locked, another call may take the file for abandoned and remove it. Any other
      // failure means that the file system has no locks, and then no call removes another's file.
      if (!try_lock(file) && errno == EWOULDBLOCK) continue;
      if (!site.refers_to(name_.data(), file)) {
        if (++losses < kMostLosses) continue;
        errno = ENOENT;
        throw_file_error("open", site.target());
      }
      file_ = std::move(file);
      return;
    }
  }

  Temporary(const Temporary&) = delete;
  Temporary& operator=(const Temporary&) = delete;
  ~Temporary() { site_.remove(name_, file_); }

  const Descriptor& file() const { return file_; }

  // Another descriptor for the file, which can be closed without giving up the lock.
  Descriptor duplicate() const {
    Descriptor copy(::fcntl(file_.get(), F_DUPFD_CLOEXEC, 0));
    if (!copy) throw_file_error("open", site_.target());
    return copy;
  }

  void rename_to_target() const { site_.rename_to_target(name_, file_); }

 private:
  // This ends the search on a file system where a new file never seems to have its name.
  static constexpr int kMostLosses = 32;

  const Site& site_;
  Name name_{};
  Descriptor file_;
};

}  // namespace

void replace_file(const fs::path& path, FunctionRef<void(OutputFile&)> write) {
  const CancelState uncancellable(PTHREAD_CANCEL_DISABLE);
  fs::path target = fs::weakly_canonical(fs::absolute(path));
  const std::optional<Access> old = Access::of(target);
  const Site site(std::move(target));
  site.remove_abandoned();  // The new file may need their space.

  const Temporary temporary(site, old ? old->private_mode() : kNewFileMode);
  // This is done now so that, after a crash, the old file's users can remove the temporary.
  if (old) old->grant(temporary.file());
  OutputFile file(path, temporary.duplicate());
  {
    const CancelState as_the_caller_had_it(uncancellable.previous());
    write(file);
  }
  if (old && old->has_set_id()) old->grant(temporary.file());
  file.sync();
  file.close();
  temporary.rename_to_target();

  site.remove_abandoned();  // Another process may have crashed in the meantime.
  site.try_sync();
}

}  // namespace tenure::detail

#endif
