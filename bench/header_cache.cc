// The demo's application: threads read source files and look up each identifier in a shared cache,
// as a compiler's symbol table would, while the cache records.

#include <algorithm>
#include <atomic>
#include <cctype>
#include <exception>
#include <filesystem>
#include <fstream>
#include <iostream>
#include <sstream>
#include <stdexcept>
#include <string>
#include <string_view>
#include <thread>
#include <vector>

#include "tenure/cache.h"

namespace {

namespace fs = std::filesystem;

// From an identifier to the number of the file in which it last missed.
using Symbols = tenure::Cache<std::string, std::size_t>;

constexpr std::size_t kCapacity = 2'000;
constexpr int kThreads = 4;

std::vector<fs::path> files_under(const fs::path& directory) {
  std::vector<fs::path> files;
  for (const fs::directory_entry& entry : fs::recursive_directory_iterator(directory)) {
    if (entry.is_regular_file()) files.push_back(entry.path());
  }
  if (files.empty()) throw std::runtime_error("no files under " + directory.string());
  std::ranges::sort(files);
  return files;
}

std::string contents_of(const fs::path& file) {
  std::ostringstream text;
  text << std::ifstream(file).rdbuf();
  return text.str();
}

bool starts_identifier(unsigned char c) { return std::isalpha(c) != 0 || c == '_'; }
bool is_in_word(unsigned char c) { return std::isalnum(c) != 0 || c == '_'; }

void look_up_identifiers(std::string_view text, std::size_t file, Symbols& symbols) {
  while (!text.empty()) {
    const std::string_view word(text.begin(), std::ranges::find_if_not(text, is_in_word));
    if (starts_identifier(text.front()) && !symbols.get(word)) symbols.put(std::string(word), file);
    text.remove_prefix(std::max<std::size_t>(word.size(), 1));
  }
}

void record(const fs::path& directory, const std::string& trace) {
  const std::vector<fs::path> files = files_under(directory);
  Symbols symbols({.capacity = kCapacity});
  symbols.start_recording(trace);

  std::atomic<std::size_t> next = 0;
  std::vector<std::jthread> threads(kThreads);
  for (std::jthread& thread : threads) {
    thread = std::jthread([&] {
      for (std::size_t i = next++; i < files.size(); i = next++) {
        look_up_identifiers(contents_of(files[i]), i, symbols);
      }
    });
  }
  threads.clear();

  symbols.stop_recording();
  const auto stats = symbols.stats();
  std::cout << kThreads << " threads looked up the identifiers of " << files.size() << " files in "
            << directory.string() << ".\nTheir cache of " << kCapacity << " entries had "
            << stats.hits << " hits and " << stats.misses << " misses.\nIt recorded them in "
            << trace << ".\n\n";
}

}  // namespace

int main(int argc, char** argv) {
  try {
    if (argc != 3) throw std::invalid_argument("expected a DIRECTORY to read and a TRACE to write");
    record(argv[1], argv[2]);
  } catch (const std::exception& error) {
    std::cerr << "record_identifiers: " << error.what() << '\n';
    return 1;
  }
}
