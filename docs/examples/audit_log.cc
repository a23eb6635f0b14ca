// What cache a web server's log calls for, as `tenure audit` would tell. Link with tenure::audit.
//
//   audit_log /var/log/nginx/access.log*

#include <tenure/audit.h>

#include <exception>
#include <iostream>

int main(int count, char** arguments) try {
  // The format is told from the contents, and rotated or compressed files are merged by time.
  const tenure::Trace trace = tenure::Trace::read_all({arguments + 1, arguments + count});
  const tenure::AuditReport report = tenure::audit(trace, {.policies = {"lru", "default"}});

  std::cout << report.requests << " requests for " << report.distinct << " keys, from "
            << report.source << '\n';
  for (const std::string& warning : report.warnings) std::cerr << "Warning: " << warning << '\n';
  if (const auto& best = report.recommended) {
    std::cout << "Use " << best->policy << " with " << best->capacity
              << (report.capacity_in_bytes ? " bytes" : " entries") << ": " << best->misses
              << " misses, or " << best->twice.misses << " in twice the room\n";
  }
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
