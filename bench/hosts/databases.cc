// Compares `default` with each database's own cache, and prints a table in Markdown.
// docs/results.md describes the method. With any argument it is a quick test of itself.
// A program can link only one RocksDB, so a second one is built with TENURE_ONLY_ROCKSDB.

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <exception>
#include <span>
#include <vector>

#include "host.h"
#include "median.h"
#include "scratch_dir.h"
#include "trace/zipf.h"

namespace tenure::bench {
namespace {

constexpr std::size_t kValueBytes = 100;

struct Scale {
  std::uint64_t rows;
  std::size_t cache_bytes;
  std::size_t reads;  // In the warm-up, and again in the timed part.
  int rounds;
};

struct Workload {
  const char* name;
  double skew;
  bool scans;
};

struct Read {
  std::uint64_t first;
  std::size_t count;
};

// One read in 500 may be a scan of a hundredth of the rows.
std::vector<Read> draw_reads(const Workload& workload, const Scale& scale, std::uint64_t seed) {
  constexpr std::uint64_t kPrime = 2654435761;  // Scatters the popular rows.
  const detail::Zipf ranks(scale.rows, workload.skew);
  const std::size_t scan = scale.rows / 100;
  detail::Random random(seed);
  std::vector<Read> reads(2 * scale.reads);
  for (Read& read : reads) {
    read = workload.scans && random.below(500) == 0
               ? Read{random.below(scale.rows - scan), scan}
               : Read{ranks.draw(random) * kPrime % scale.rows, 1};
  }
  return reads;
}

struct Result {
  double misses;  // In a thousand reads.
  double speed;   // In thousands of reads a second.
};

Result measure(Reader& reader, std::span<const Read> reads) {
  const auto run = [&](std::span<const Read> some) {
    for (const Read& read : some) {
      if (reader.read(read.first, read.count) != read.count * kValueBytes) {
        throw std::runtime_error(fmt::format("row {} was misread", read.first));
      }
    }
  };
  const std::size_t half = reads.size() / 2;
  run(reads.first(half));
  const std::uint64_t misses = reader.misses();
  const auto start = std::chrono::steady_clock::now();
  run(reads.last(half));
  const std::chrono::duration<double> time = std::chrono::steady_clock::now() - start;
  if (reader.misses() == misses) throw std::runtime_error("the reads did not reach the cache");
  const double thousands = static_cast<double>(half) / 1000;
  return {static_cast<double>(reader.misses() - misses) / thousands, thousands / time.count()};
}

using Round = std::array<Result, 2>;  // Theirs, then ours.

// Three cells: their median, ours, and the change from the one to the other.
std::string cells(const std::vector<Round>& rounds, double Result::*figure) {
  std::array<std::vector<double>, 2> samples;
  for (const Round& round : rounds) {
    for (const int side : {0, 1}) samples[side].push_back(round[side].*figure);
  }
  const double theirs = median(samples[0]);
  const double ours = median(samples[1]);
  return fmt::format("{:.0f} | {:.0f} | {:+.0f}%", theirs, ours, 100 * (ours / theirs - 1));
}

void compare(Host& host, const Scale& scale) {
  const ScratchDir dir;
  host.create(dir.path(), scale.rows);
  for (const Workload& workload :
       {Workload{"skewed", 0.99, false}, {"with scans", 0.99, true}, {"uniform", 0, false}}) {
    std::vector<Round> rounds(scale.rounds);
    for (int round = 0; round < scale.rounds; ++round) {
      const std::vector<Read> reads = draw_reads(workload, scale, round);
      for (const bool tenure : {round % 2 == 0, round % 2 != 0}) {
        // Our bookkeeping takes more than theirs, by less than 2% of a block.
        const std::size_t bytes = scale.cache_bytes - (tenure ? scale.cache_bytes / 50 : 0);
        rounds[round][tenure ? 1 : 0] = measure(*host.open(dir.path(), bytes, tenure), reads);
      }
    }
    fmt::print("| {} | {} | {} | {} |\n", host.name(), workload.name,
               cells(rounds, &Result::misses), cells(rounds, &Result::speed));
    std::fflush(stdout);
  }
}

}  // namespace

std::string key_of_row(std::uint64_t row) { return fmt::format("{:016}", row); }

std::string value_of_row(std::uint64_t row) {
  detail::Random random(row);
  std::string half(kValueBytes / 2, ' ');
  for (char& letter : half) letter = static_cast<char>('a' + random.below(26));
  return half + half;
}

}  // namespace tenure::bench

int main(int argc, char** /*argv*/) {
  using namespace tenure::bench;
  const Scale scale =
      argc > 1 ? Scale{20'000, 512 << 10, 1000, 1} : Scale{500'000, 8 << 20, 30'000, 31};
  fmt::print(
      "| Host | Reads | Its misses | Ours | Change | Its speed | Ours | Change |\n"
      "|---|---|--:|--:|--:|--:|--:|--:|\n");
  try {
#ifndef TENURE_ONLY_ROCKSDB
    compare(*leveldb_host(), scale);
    compare(*sqlite_host(), scale);
#endif
    compare(*rocksdb_host(), scale);
  } catch (const std::exception& error) {
    fmt::print(stderr, "databases: {}\n", error.what());
    return 1;
  }
  return 0;
}
