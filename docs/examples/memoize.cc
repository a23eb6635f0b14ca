// A memoized function, with a bound on its memory. Link with tenure::tenure.

#include <tenure/local_cache.h>

#include <cstdint>
#include <iostream>

class Collatz {
 public:
  // How many steps take `n` to 1, if each halves an even number and makes an odd one 3n + 1.
  int steps(std::uint64_t n) {
    if (n == 1) return 0;
    // A loader may call the cache. The result is copied, as the next load may evict it.
    return known.get_or_load(n, [&] { return 1 + steps(n % 2 == 0 ? n / 2 : 3 * n + 1); });
  }

  // For one thread. With tenure::Cache in its place, any number may call `steps`.
  tenure::LocalCache<std::uint64_t, int> known{5'000};
};

int main() {
  Collatz collatz;
  std::uint64_t slowest = 1;
  int most = 0;
  for (std::uint64_t n = 1; n < 10'000; ++n) {
    if (const int steps = collatz.steps(n); steps > most) {
      slowest = n;
      most = steps;
    }
  }
  std::cout << slowest << " takes " << most << " steps; " << collatz.known.size()
            << " results are cached\n";
}
