// Makes, twice, the mistake that its argument names. With none, it does the like on purpose.

#include <cstdio>
#include <string_view>

#include "tenure/cache.h"

int main(int count, char** arguments) {
  const std::string_view mistake = count > 1 ? arguments[1] : "";
  for (int i = 0; i < 2; ++i) {
    if (mistake == "view_key") {
      tenure::Cache<std::string_view, int>(1).put("key", 1);
    } else if (mistake == "no_capacity") {
      tenure::Cache<int, int>({.policy = "lru"}).put(1, 1);
    } else {
      tenure::Cache<std::string_view, int, std::hash<std::string_view>>(0).put("key", 1);
      tenure::Cache<int, int> sized_later({.policy = "lru"});
      sized_later.set_capacity(0);
      sized_later.put(1, 1);
    }
  }
  std::fputs("It ran to its end.\n", stderr);
}
