# What the cache itself needs.

find_package(Threads REQUIRED)
find_package(absl REQUIRED)
find_path(TENURE_XXHASH_INCLUDE_DIR xxhash.h REQUIRED)
