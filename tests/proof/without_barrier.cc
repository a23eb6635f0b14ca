// Runs a program as on a system that has no membarrier, so that the fallbacks are tested.

#include <unistd.h>

#include <cstdio>

#include "support/refuse_barrier.h"

int main(int argc, char** argv) {
  if (argc > 1 && tenure::test::refuse_barrier()) execv(argv[1], argv + 1);
  std::perror("without_barrier");
  return 1;
}
