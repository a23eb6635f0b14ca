// What replace_file does about crashes, owners, modes and cancellation.

#include <doctest/doctest.h>
#include <grp.h>
#include <pthread.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <cstdint>
#include <filesystem>
#include <functional>
#include <stdexcept>
#include <string>
#include <thread>
#include <vector>

#include "io/bytes.h"
#include "io/saves.h"
#include "support/temp_dir.h"

#ifdef __linux__
#include <sys/xattr.h>
#endif

namespace tenure::detail {
namespace {

using Status = struct stat;

constexpr uid_t kUser = 12345;
constexpr gid_t kGroup = 12346;
constexpr gid_t kOtherGroup = 12347;

Status status_of(const fs::path& path) {
  Status status{};
  REQUIRE(::stat(path.c_str(), &status) == 0);
  return status;
}

mode_t mode_of(const fs::path& path) { return status_of(path).st_mode & 07777; }

void set_access(const fs::path& path, uid_t owner, gid_t group, mode_t mode) {
  REQUIRE(::chown(path.c_str(), owner, group) == 0);
  REQUIRE(::chmod(path.c_str(), mode) == 0);
}

// Runs `action` in a child process, which must not throw.
void in_child(const std::function<void()>& action) {
  const pid_t child = ::fork();
  REQUIRE(child >= 0);
  if (child == 0) {
    try {
      action();
    } catch (const std::exception&) {
      ::_exit(1);
    }
    ::_exit(0);
  }
  int status = -1;
  REQUIRE(::waitpid(child, &status, 0) == child);
  REQUIRE(status == 0);
}

// Likewise, without root's privileges.
void as_user(const std::function<void()>& action) {
  in_child([&] {
    if (::geteuid() == 0 &&
        (::setgroups(0, nullptr) != 0 || ::setgid(kGroup) != 0 || ::setuid(kUser) != 0)) {
      ::_exit(2);
    }
    action();
  });
}

// Ends the process in the middle of so many overlapping saves.
void crash(const fs::path& path, int saves = 1) {
  if (saves == 0) ::_exit(0);
  replace_file(path, [&](OutputFile& file) {
    file.write("part");
    crash(path, saves - 1);
  });
}

TEST_CASE("a good save removes what crashes left, whatever the length of the name") {
  for (const std::string& name : {std::string("file"), std::string(255, 'n')}) {
    const test::TempDir dir;
    const fs::path path = dir.write(name, "old");
    for (const int saves : {1, 1, 70}) in_child([&] { crash(path, saves); });
    CHECK(dir.read(name) == "old");
    CHECK(beside(path).size() == 70);
    replace_file(path, [&](OutputFile& file) {
      file.write("new");
      in_child([&] { crash(path); });
      CHECK(beside(path).size() == 2);
    });
    CHECK(dir.read(name) == "new");
    CHECK(beside(path).empty());
  }
}

TEST_CASE("a save removes nothing but its own path's temporaries") {
  const test::TempDir dir;
  const fs::path path = dir / "file";
  in_child([&] { crash(path, 3); });
  const Paths taken = beside(path);
  REQUIRE(taken.size() == 3);
  for (const fs::path& name : taken) fs::remove(name);
  fs::create_symlink(dir.write("file.1.tmp", "mine"), taken[0]);
  fs::create_hard_link(dir.write("file.tmp", "mine"), taken[1]);
  fs::create_directory(taken[2]);
  in_child([&] { crash(dir / "other"); });
  save(path, "new");
  CHECK(dir.read("file") == "new");
  CHECK(dir.read("file.1.tmp") == "mine");
  CHECK(dir.read("file.tmp") == "mine");
  CHECK(beside(path).size() == 6);
}

TEST_CASE("a save leaves a live temporary alone, and the last to finish wins") {
  const test::TempDir dir;
  const fs::path path = dir / "file";
  replace_file(path, [&](OutputFile& file) {
    file.write("outer");
    save(path, "inner");
    CHECK(dir.read("file") == "inner");
    in_child([&] { save(path, "child"); });
    CHECK(dir.read("file") == "child");
  });
  CHECK(dir.read("file") == "outer");
  CHECK(beside(path).empty());
}

TEST_CASE("a save whose temporary is removed changes nothing") {
  const test::TempDir dir;
  const fs::path path = dir.write("file", "old");
  CHECK_THROWS_AS(replace_file(path, [&](OutputFile&) { fs::remove(beside(path).at(0)); }),
                  std::system_error);
  CHECK(dir.read("file") == "old");
  CHECK(beside(path).empty());
}

TEST_CASE("a new file follows the umask, and an old one keeps its mode throughout") {
  const test::TempDir dir;
  const fs::path path = dir / "file";
  in_child([&] {
    ::umask(027);
    save(path, "new");
  });
  CHECK(mode_of(path) == 0640);
  for (const mode_t mode : std::array<mode_t, 4>{0600, 0400, 0666, 04750}) {
    REQUIRE(::chmod(path.c_str(), mode) == 0);
    replace_file(path, [&](OutputFile& file) {
      CHECK((mode_of(beside(path).at(0)) & ~mode) == 0);
      file.write("newer");
    });
    CHECK(mode_of(path) == mode);
  }
}

TEST_CASE("a file keeps its owner and group" * doctest::skip(::geteuid() != 0)) {
  const test::TempDir dir;
  const fs::path path = dir.write("file", "old");
  set_access(path, kUser, kOtherGroup, 0640);
  save(path, "new");
  CHECK(status_of(path).st_uid == kUser);
  CHECK(status_of(path).st_gid == kOtherGroup);
  CHECK(mode_of(path) == 0640);

  fs::permissions(path.parent_path(), fs::perms::all);
  set_access(path, 0, kGroup, 04660);
  as_user([&] { save(path, "newer"); });
  CHECK(status_of(path).st_gid == kGroup);
  CHECK(mode_of(path) == 0660);
}

TEST_CASE("nobody gains a right when the group cannot be kept" * doctest::skip(::geteuid() != 0)) {
  const test::TempDir dir;
  const fs::path path = dir.write("file", "old");
  fs::permissions(path.parent_path(), fs::perms::all);
  for (const auto& [before, after] :
       {std::pair<mode_t, mode_t>{0660, 0600}, {0664, 0644}, {0604, 0600}}) {
    set_access(path, kUser, kOtherGroup, before);
    as_user([&] { save(path, "new"); });
    CHECK(mode_of(path) == after);
  }
}

#ifdef __linux__
TEST_CASE("a file keeps its own access control list, and does not gain the directory's") {
  // This is the kernel's form of a list that lets the owner and one other user read and write.
  std::string acl;
  append_fixed<std::uint32_t>(acl, 2);
  for (const std::uint32_t tag_and_rights : {0x60001, 0x60002, 0x00004, 0x60010, 0x00020}) {
    append_fixed<std::uint32_t>(acl, tag_and_rights);
    append_fixed<std::uint32_t>(acl, kUser);
  }
  const auto set = [&](const fs::path& path, const char* name) {
    return ::setxattr(path.c_str(), name, acl.data(), acl.size(), 0) == 0;
  };
  const test::TempDir dir;
  const fs::path path = dir.write("file", "old");
  const auto has_acl = [&] {
    return ::getxattr(path.c_str(), "system.posix_acl_access", nullptr, 0) > 0;
  };
  if (!set(path.parent_path(), "system.posix_acl_default")) {
    MESSAGE("skipped: the file system has no access control lists");
    return;
  }
  save(path, "new");
  CHECK_FALSE(has_acl());
  REQUIRE(::removexattr(path.parent_path().c_str(), "system.posix_acl_default") == 0);
  REQUIRE(set(path, "system.posix_acl_access"));
  save(path, "newer");
  CHECK(has_acl());
}
#endif

TEST_CASE("a directory that cannot be read or synced takes saves, and keeps no temporary") {
  const test::TempDir dir;
  const fs::path path = dir / "file";
  REQUIRE(::chmod(path.parent_path().c_str(), 0333) == 0);
  as_user([&] {
    save(path, "old");
    fs::permissions(path, fs::perms::owner_read);
    crash(path, 2);
  });
  as_user([&] { save(path, "new"); });
  fs::permissions(path.parent_path(), fs::perms::owner_all);
  CHECK(dir.read("file") == "new");
  CHECK(beside(path).empty());
}

#ifdef __GLIBC__  // Other C libraries do not unwind a cancelled thread.
TEST_CASE("a thread is cancelled inside the callback or after the save, and leaves no temporary") {
  for (const bool inside : {true, false}) {
    const test::TempDir dir;
    const fs::path path = dir.write("file", "old");
    bool survived = false;
    std::thread([&] {
      replace_file(path, [&](OutputFile& file) {
        file.write("new");
        ::pthread_cancel(::pthread_self());
        if (inside) file.write("more");
      });
      ::pthread_testcancel();
      survived = true;
    }).join();
    CHECK_FALSE(survived);
    CHECK(dir.read("file") == (inside ? "old" : "new"));
    CHECK(beside(path).empty());
  }
}
#endif

}  // namespace
}  // namespace tenure::detail
