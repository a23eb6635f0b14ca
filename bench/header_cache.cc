// The demo's application: a compiler's front end that keeps header files in memory. It follows the
// #include lines of each source file of a project, once with LRU and once with the default policy,
// and records the first for an audit.

#include <algorithm>
#include <cstdio>
#include <exception>
#include <filesystem>
#include <fstream>
#include <optional>
#include <sstream>
#include <stdexcept>
#include <string>
#include <string_view>
#include <unordered_map>
#include <unordered_set>
#include <vector>

#include "tenure/cache.h"

namespace {

namespace fs = std::filesystem;

constexpr std::size_t kCapacity = 4'000'000;

std::string contents_of(const fs::path& file) {
  std::ostringstream text;
  text << std::ifstream(file).rdbuf();
  return text.str();
}

// The names in the text's #include lines, whatever conditions surround them.
std::vector<std::string> includes_in(std::string_view text) {
  std::vector<std::string> names;
  for (std::size_t at = 0; (at = text.find('#', at)) != std::string_view::npos; ++at) {
    std::string_view line = text.substr(at + 1, text.find('\n', at) - at - 1);
    line.remove_prefix(std::min(line.size(), line.find_first_not_of(' ')));
    const std::size_t open = line.find_first_of("<\"");
    if (!line.starts_with("include") || open == std::string_view::npos) continue;
    line.remove_prefix(open + 1);
    names.emplace_back(line.substr(0, line.find_first_of(">\"")));
  }
  return names;
}

class FrontEnd {
 public:
  FrontEnd(const char* policy, std::vector<fs::path> directories)
      : headers({.capacity = kCapacity, .policy = policy, .seed = 1},
                {.size_of = [](const auto& /*path*/, const auto& text) { return text.size(); }}),
        directories_(std::move(directories)) {}

  void compile(const fs::path& source) {
    std::unordered_set<std::string> seen;  // As include guards would have it.
    include_all(contents_of(source), seen);
  }

  tenure::Cache<std::string, std::string> headers;
  std::size_t bytes_read = 0;

 private:
  void include_all(std::string_view text, std::unordered_set<std::string>& seen) {
    for (const std::string& name : includes_in(text)) {
      const std::optional<std::string>& path = find(name);
      if (!path || !seen.insert(*path).second) continue;
      const std::string header = headers.get_or_load(*path, [&](const std::string& missed) {
        std::string contents = contents_of(missed);
        bytes_read += contents.size();
        return contents;
      });
      include_all(header, seen);
    }
  }

  const std::optional<std::string>& find(const std::string& name) {
    const auto [found, is_new] = paths_.try_emplace(name);
    for (std::size_t i = 0; is_new && !found->second && i < directories_.size(); ++i) {
      if (fs::is_regular_file(directories_[i] / name)) found->second = directories_[i] / name;
    }
    return found->second;
  }

  const std::vector<fs::path> directories_;
  std::unordered_map<std::string, std::optional<std::string>> paths_;
};

std::vector<fs::path> sources_in(const fs::path& project) {
  std::vector<fs::path> files;
  for (const char* folder : {"adapters", "bench", "lib", "tests"}) {
    for (const fs::directory_entry& entry : fs::recursive_directory_iterator(project / folder)) {
      if (entry.path().extension() == ".cc") files.push_back(entry.path());
    }
  }
  std::ranges::sort(files);
  return files;
}

void run(const fs::path& project, const char* trace, const std::vector<fs::path>& directories) {
  const std::vector<fs::path> sources = sources_in(project);
  std::printf(
      "A compiler's front end follows the #include lines of this project's %zu source files,\n"
      "and keeps %zu MB of the headers in a tenure::Cache.\n\n"
      "  policy   lookups  files read  MB read\n",
      sources.size(), kCapacity / 1'000'000);
  for (const char* policy : {"lru", "default"}) {
    FrontEnd front_end(policy, directories);
    if (policy == std::string_view("lru")) front_end.headers.start_recording(trace);
    for (const fs::path& source : sources) front_end.compile(source);
    front_end.headers.stop_recording();
    const std::size_t misses = front_end.headers.stats().misses;
    const std::size_t hits = front_end.headers.stats().hits;
    std::printf("  %-7s %8zu %11zu %8zu\n", policy, hits + misses, misses,
                front_end.bytes_read / 1'000'000);
  }
  std::printf(
      "\nThe sources include much the same headers, so LRU drops each just before it is needed "
      "again.\n"
      "The run with lru was recorded, and this is what `tenure audit` makes of it.\n\n");
}

}  // namespace

int main(int argc, char** argv) try {
  if (argc < 4) throw std::invalid_argument("expected PROJECT TRACE INCLUDE_DIRECTORY...");
  run(argv[1], argv[2], {argv + 3, argv + argc});
} catch (const std::exception& error) {
  std::fprintf(stderr, "header_cache: %s\n", error.what());
  return 1;
}
