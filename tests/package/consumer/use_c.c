#include <tenure/c.h>

int main(void) {
  tenure_cache* cache = NULL;
  const int good = tenure_create(10, NULL, &cache) == TENURE_OK &&
                   tenure_put(cache, "k", 1, "v", 1, NULL) == TENURE_OK;
  tenure_destroy(cache);
  return good ? 0 : 1;
}
