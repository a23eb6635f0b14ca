// Stands in for a system that has no membarrier.

#ifndef TENURE_TESTS_SUPPORT_REFUSE_BARRIER_H_
#define TENURE_TESTS_SUPPORT_REFUSE_BARRIER_H_

#include <linux/filter.h>
#include <linux/seccomp.h>
#include <sys/prctl.h>
#include <sys/syscall.h>

#include <array>
#include <cerrno>
#include <cstddef>

namespace tenure::test {

// Makes it fail for good, in this thread and whatever that starts. False if it cannot.
inline bool refuse_barrier() {
  std::array<sock_filter, 4> filter = {{
      {BPF_LD | BPF_W | BPF_ABS, 0, 0, offsetof(seccomp_data, nr)},
      {BPF_JMP | BPF_JEQ | BPF_K, 0, 1, SYS_membarrier},
      {BPF_RET | BPF_K, 0, 0, SECCOMP_RET_ERRNO | ENOSYS},
      {BPF_RET | BPF_K, 0, 0, SECCOMP_RET_ALLOW},
  }};
  const sock_fprog program{filter.size(), filter.data()};
  return prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) == 0 &&
         prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &program) == 0;
}

}  // namespace tenure::test

#endif  // TENURE_TESTS_SUPPORT_REFUSE_BARRIER_H_
