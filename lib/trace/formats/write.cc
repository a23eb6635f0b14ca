#include "trace/formats/write.h"

#include <fmt/format.h>

#include <algorithm>
#include <deque>
#include <iterator>
#include <limits>
#include <stdexcept>
#include <utility>
#include <variant>

#include "absl/container/flat_hash_set.h"
#include "absl/strings/ascii.h"
#include "trace/formats/oracle_general.h"
#include "trace/formats/spreadsheet.h"
#include "trace/model/numeric_key.h"

namespace tenure::detail {
namespace {

using Warnings = std::vector<std::string>;
using Key = std::variant<std::uint64_t, std::string_view>;

// What an output format must be able to express in order to hold these requests.
struct Needs {
  explicit Needs(const OpLog& steps) {
    for (std::size_t step = 0; step < steps.size(); ++step) {
      const Op op = steps.op(step);
      if (op == Op::kWrite || op == Op::kErase || op == Op::kClear) ++others;
      if (!is_request(op)) continue;
      const Weight weight = steps.weight(step);
      ++requests;
      sizes |= weight.size != 1;
      costs |= weight.cost != 1;
      largest = std::max(largest, weight.size);
    }
    if (requests == 0) throw std::range_error("the trace has no requests to write");
  }

  Warnings warnings() const {
    if (others == 0) return {};
    return {fmt::format(
        "only requests are written; writes, erases and clears ({} in all) are left out", others)};
  }

  std::uint32_t requests = 0;
  std::size_t others = 0;
  bool sizes = false;
  bool costs = false;
  std::size_t largest = 0;
};

// The keys by id.
std::vector<Key> keys_of(const TraceData& data) {
  if (data.recorded) return {data.recorded->hashes.begin(), data.recorded->hashes.end()};
  std::vector<Key> keys(data.steps.key_count());
  data.keys.for_each([&](const auto& key, KeyId id) {
    if (id < keys.size()) keys[id] = key;
  });
  return keys;
}

// If there is a string that the format cannot `hold`, numbers all the keys afresh.
void fit(std::vector<Key>& keys, bool (*holds)(std::string_view), Warnings& warnings) {
  const auto fits = [=](const Key& key) {
    return std::holds_alternative<std::uint64_t>(key) || holds(std::get<std::string_view>(key));
  };
  if (std::ranges::all_of(keys, fits)) return;
  for (std::uint64_t id = 0; id < keys.size(); ++id) keys[id] = id + 1;
  warnings.emplace_back("the format cannot hold every key, so the keys are numbered from 1");
}

// Puts an apostrophe before each string that a spreadsheet would not keep as text, and more where
// that would give another key. Returns the new strings, to which `keys` then refer.
std::deque<std::string> mark_as_text(std::vector<Key>& keys) {
  absl::flat_hash_set<std::string_view> taken;
  for (const Key& key : keys) {
    const auto* text = std::get_if<std::string_view>(&key);
    if (text != nullptr && text->starts_with('\'')) taken.insert(*text);
  }
  std::deque<std::string> marked;
  for (Key& key : keys) {
    const auto* text = std::get_if<std::string_view>(&key);
    if (text == nullptr || stays_text(*text)) continue;
    // No such key starts with an apostrophe, so two of them never become the same.
    std::string& name = marked.emplace_back(*text);
    do {
      name.insert(name.begin(), '\'');
    } while (taken.contains(name));
    key = name;
  }
  return marked;
}

// Whether it would be read back as the same string.
bool csv_holds(std::string_view key) {
  constexpr std::size_t kLongest = 32'000;  // It fits a line even if it is all quotes.
  const auto is_text = [](unsigned char byte) { return byte >= ' ' || byte == '\t'; };
  return !key.empty() && key.size() <= kLongest && !parse_key(key) &&
         std::ranges::all_of(key, is_text);
}

void append_field(std::string& out, std::uint64_t number) {
  out += fmt::format_int(number).c_str();
}

void append_field(std::string& out, std::string_view text) {
  const auto is_plain = [](char byte) {
    return absl::ascii_isalnum(byte) || std::string_view("-_./:").find(byte) != std::string::npos;
  };
  const bool quoted = !std::ranges::all_of(text, is_plain);
  if (quoted) out += '"';
  for (const char byte : text) out.append(byte == '"' ? 2 : 1, byte);
  if (quoted) out += '"';
}

// Writes `out`, then what `append(out, step)` adds to it for each request.
template <typename Append>
void write_requests(const OpLog& steps, ByteSink sink, std::string out, Append append) {
  for (std::size_t step = 0; step < steps.size(); ++step) {
    if (is_request(steps.op(step))) append(out, step);
    if (out.size() < kReadBytes) continue;
    sink(out);
    out.clear();
  }
  sink(out);
}

// For each request, the position from 1 of the next one for its key, or else 0.
std::vector<std::uint32_t> next_positions(const OpLog& steps, std::uint32_t requests) {
  std::vector<std::uint32_t> next(requests);
  std::vector<std::uint32_t> next_by_key(steps.key_count());
  for (std::size_t step = steps.size(); step-- > 0;) {
    if (!is_request(steps.op(step))) continue;
    const std::uint32_t position = requests--;
    next[position - 1] = std::exchange(next_by_key[steps.key(step)], position);
  }
  return next;
}

}  // namespace

Warnings write_csv(const TraceData& data, ByteSink sink) {
  const OpLog& steps = data.steps;
  const Needs needs(steps);
  Warnings warnings = needs.warnings();
  std::vector<Key> keys = keys_of(data);
  fit(keys, csv_holds, warnings);
  const std::deque<std::string> marked = mark_as_text(keys);
  if (!marked.empty()) {
    warnings.push_back(fmt::format(
        "keys that a spreadsheet would take for formulas or values ({} in all) are written after "
        "an apostrophe",
        marked.size()));
    fit(keys, csv_holds, warnings);  // One may have grown too long.
  }
  const std::string header =
      fmt::format("key{}{}\n", needs.sizes ? ",size" : "", needs.costs ? ",cost" : "");
  write_requests(steps, sink, header, [&](std::string& out, std::size_t step) {
    std::visit([&](auto key) { append_field(out, key); }, keys[steps.key(step)]);
    if (needs.sizes) append_field(out += ',', steps.weight(step).size);
    if (needs.costs) fmt::format_to(std::back_inserter(out), ",{}", steps.weight(step).cost);
    out += '\n';
  });
  return warnings;
}

Warnings write_oracle_general(const TraceData& data, ByteSink sink) {
  const OpLog& steps = data.steps;
  const Needs needs(steps);
  if (needs.largest > std::numeric_limits<std::uint32_t>::max()) {
    throw std::range_error(
        fmt::format("size {} exceeds the 32 bits of oracleGeneral; write CSV", needs.largest));
  }
  Warnings warnings = needs.warnings();
  if (needs.costs) warnings.emplace_back("oracleGeneral has no costs, so they are left out");
  std::vector<Key> keys = keys_of(data);
  fit(
      keys, [](std::string_view) { return false; }, warnings);
  const std::vector<std::uint32_t> next = next_positions(steps, needs.requests);
  std::uint32_t request = 0;
  write_requests(steps, sink, "", [&](std::string& out, std::size_t step) {
    OracleRecord record{.time = request,
                        .key = std::get<std::uint64_t>(keys[steps.key(step)]),
                        .size = static_cast<std::uint32_t>(steps.weight(step).size)};
    if (const std::uint32_t position = next[request++]; position != 0) record.next = position;
    record.append_to(out);
  });
  return warnings;
}

}  // namespace tenure::detail
