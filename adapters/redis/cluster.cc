#include "redis/cluster.h"

#include <algorithm>
#include <array>
#include <cstdint>
#include <string>

#include "redis/text.h"

namespace tenure::detail::redis {
namespace {

// CRC-16/XMODEM, which the specification of Redis Cluster prescribes, of each byte.
constexpr auto kCrcOfByte = [] {
  std::array<std::uint16_t, 256> table{};
  for (unsigned byte = 0; byte < table.size(); ++byte) {
    unsigned crc = byte << 8;
    for (int bit = 0; bit < 8; ++bit) crc = crc << 1 ^ ((crc & 0x8000) != 0 ? 0x1021 : 0);
    table[byte] = crc & 0xFFFF;
  }
  return table;
}();

std::optional<std::size_t> slot_in(std::string_view text) {
  const auto slot = number_in<std::size_t>(text);
  return slot && *slot < kClusterSlots ? slot : std::nullopt;
}

// No host means that of the source, and "?" that the source does not know it.
std::optional<Endpoint> endpoint_in(std::string_view host, std::string_view port,
                                    const Endpoint& source) {
  const auto number = number_in<std::uint16_t>(port);
  if (!number || host.starts_with('/')) return std::nullopt;
  return host.empty() ? Endpoint{source.host, *number} : parse_endpoint(host, *number);
}

}  // namespace

// Only what is between the first braces counts, unless that is nothing.
std::size_t cluster_slot_of(std::string_view key) {
  const std::size_t open = key.find('{');
  const std::size_t close = key.find('}', open);
  if (close != std::string_view::npos && close > open + 1) {
    key = key.substr(open + 1, close - open - 1);
  }
  unsigned crc = 0;
  for (const char byte : key) crc = crc << 8 ^ kCrcOfByte[(crc >> 8 ^ byte) & 0xFF];
  return crc % kClusterSlots;
}

// As in "MOVED 3999 ::1:6381", where an IPv6 address has no brackets.
std::optional<Redirect> redirect_in(const Reply& reply, const Endpoint& source) {
  const std::string_view code = reply.error_code();
  if (code != "MOVED" && code != "ASK") return std::nullopt;
  std::string_view rest = reply.text;
  take_until(rest, ' ');
  const auto slot = slot_in(take_until(rest, ' '));
  const std::size_t colon = rest.rfind(':');
  if (!slot || colon == std::string_view::npos) return std::nullopt;
  const auto target = endpoint_in(rest.substr(0, colon), rest.substr(colon + 1), source);
  if (!target) return std::nullopt;
  return Redirect{code == "MOVED", *slot, *target};
}

// Each range is its first slot, its last, its primary, and then its replicas.
Layout layout_in(const Reply& cluster_slots, const Endpoint& source) {
  Layout layout{.is_cluster = true};
  for (const Reply& range : cluster_slots.elements) {
    const auto first = slot_in(range[0].text);
    const auto last = slot_in(range[1].text);
    for (std::size_t i = 2; first && last && i < range.elements.size(); ++i) {
      const auto server = announced_endpoint(range[i], source);
      if (!server) continue;
      if (i == 2) layout.ranges.push_back({*first, *last, *server});
      layout.servers.push_back(*server);
    }
  }
  return layout;
}

std::optional<Endpoint> announced_endpoint(const Reply& address, const Endpoint& source) {
  return endpoint_in(address[0].text, address[1].text, source);
}

bool is_cluster_up(const Reply& cluster_info) {
  return cluster_info.text.find("cluster_state:ok") != std::string::npos;
}

// A server's own line has the flag "myself" in its third field. From the ninth on come its slots,
// as "5" or "7-9", and then those that are moving, as "[5->-ID]" if out and "[6-<-ID]" if in.
SlotSet settled_slots_in(const Reply& cluster_nodes) {
  SlotSet slots;
  for (std::string_view lines = cluster_nodes.text; !lines.empty();) {
    std::string_view line = take_until(lines, '\n');
    if (line.ends_with('\r')) line.remove_suffix(1);
    std::array<std::string_view, 8> fields;
    for (std::string_view& field : fields) field = take_until(line, ' ');
    if (fields[2].find("myself") == std::string_view::npos) continue;
    while (!line.empty()) {
      std::string_view field = take_until(line, ' ');
      const bool is_moving = field.starts_with('[');
      const auto first = slot_in(take_until(field, '-').substr(is_moving ? 1 : 0));
      const auto last = is_moving || field.empty() ? first : slot_in(field);
      if (!first || !last) continue;
      for (std::size_t slot = *first; slot <= *last; ++slot) slots[slot] = !is_moving;
    }
  }
  return slots;
}

}  // namespace tenure::detail::redis
