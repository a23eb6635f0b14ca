#include "workloads/shared_traces.h"

#ifdef TENURE_HAS_ZSTD
#include <zstd.h>
#endif

#include <cstdlib>
#include <fstream>
#include <memory>
#include <sstream>
#include <stdexcept>

#include "absl/strings/ascii.h"

namespace tenure::bench {
namespace {

std::filesystem::path directory() {
  const char* chosen = std::getenv("TENURE_TRACES");  // NOLINT(concurrency-mt-unsafe)
  return chosen != nullptr ? chosen : TENURE_DEFAULT_TRACES;
}

#ifdef TENURE_HAS_ZSTD
constexpr bool kHasZstd = true;

// Shares no code with the readers under test.
std::string decompress(const std::string& packed) {
  const std::unique_ptr<ZSTD_DCtx, decltype(&ZSTD_freeDCtx)> context(ZSTD_createDCtx(),
                                                                     ZSTD_freeDCtx);
  std::string text;
  std::string chunk(ZSTD_DStreamOutSize(), '\0');
  for (ZSTD_inBuffer in{packed.data(), packed.size(), 0}; in.pos < in.size;) {
    ZSTD_outBuffer out{chunk.data(), chunk.size(), 0};
    if (ZSTD_isError(ZSTD_decompressStream(context.get(), &out, &in)) != 0) break;
    text.append(chunk, 0, out.pos);
  }
  return text;
}
#else
constexpr bool kHasZstd = false;

std::string decompress(const std::string& /*packed*/) { return {}; }
#endif

}  // namespace

bool shared_traces_exist() {
  return kHasZstd && std::filesystem::exists(directory() / "reference.tsv");
}

std::map<std::string, std::vector<ReferenceRow>> reference_rows() {
  std::map<std::string, std::vector<ReferenceRow>> rows;
  std::ifstream file(directory() / "reference.tsv");
  std::string rest_of_line;
  std::string trace;
  ReferenceRow row;
  while (std::getline(file, rest_of_line) && file >> trace >> row.requests >> row.distinct >>
                                                 row.capacity >> row.policy >> row.misses) {
    absl::AsciiStrToLower(&row.policy);
    rows[trace].push_back(row);
  }
  return rows;
}

std::string shared_text(const std::string& name) {
  const std::filesystem::path path = directory() / name;
  std::ostringstream file;
  file << std::ifstream(path, std::ios::binary).rdbuf();
  std::string text = path.extension() == ".zst" ? decompress(file.str()) : file.str();
  if (text.empty()) throw std::runtime_error("cannot read " + path.string());
  return text;
}

std::filesystem::path shared_trace_path(const std::string& name) {
  return directory() / (name + ".txt.zst");
}

std::vector<std::uint64_t> shared_trace_keys(const std::string& name) {
  std::istringstream text(shared_text(name + ".txt.zst"));
  std::vector<std::uint64_t> keys;
  for (std::uint64_t key = 0; text >> key;) keys.push_back(key);
  return keys;
}

}  // namespace tenure::bench
