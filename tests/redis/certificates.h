// An authority of the test's own, which the openssl command makes.

#ifndef TENURE_TESTS_REDIS_CERTIFICATES_H_
#define TENURE_TESTS_REDIS_CERTIFICATES_H_

#include <string>

#include "redis/server.h"
#include "support/temp_dir.h"

namespace tenure::test {

class Authority {
 public:
  Authority() { make("authority", ""); }

  std::string file() const { return certificate("authority"); }
  std::string certificate(const std::string& name) const { return dir_ / (name + ".crt"); }
  std::string key(const std::string& name) const { return dir_ / (name + ".key"); }

  // Makes the files of that name. `subject` is as in "DNS:localhost" or "IP:127.0.0.1".
  void issue(const std::string& name, const std::string& subject) const {
    make(name, " -CA " + file() + " -CAkey " + key("authority") +
                   " -addext basicConstraints=CA:FALSE -addext subjectAltName=" + subject);
  }

  // The configuration of a server that speaks only TLS on its port.
  std::string config(const std::string& name, bool wants_certificate = false) const {
    return "port 0\ntls-port $PORT\ntls-cluster yes\ntls-replication yes\ntls-cert-file " +
           certificate(name) + "\ntls-key-file " + key(name) + "\ntls-ca-cert-file " + file() +
           "\ntls-auth-clients " + (wants_certificate ? "yes\n" : "no\n");
  }

 private:
  void make(const std::string& name, const std::string& arguments) const {
    output_of("openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 " +
              ("-subj /CN=" + name) + " -keyout " + key(name) + " -out " + certificate(name) +
              arguments);
  }

  const TempDir dir_;
};

}  // namespace tenure::test

#endif  // TENURE_TESTS_REDIS_CERTIFICATES_H_
