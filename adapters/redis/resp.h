// Redis's protocol, RESP3: commands to bytes, and bytes to replies.

#ifndef TENURE_ADAPTERS_REDIS_RESP_H_
#define TENURE_ADAPTERS_REDIS_RESP_H_

#include <cstddef>
#include <cstdint>
#include <initializer_list>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace tenure::detail::redis {

using Command = std::vector<std::string_view>;

// Commands that are sent together.
struct Pipeline {
  Pipeline() = default;
  Pipeline(std::initializer_list<Command> commands);

  void add(const Command& command);

  std::string bytes;
  std::size_t count = 0;
};

struct Reply {
  // A number is kept as its text, and a map as a list of its names and values in turn. A push is a
  // list that answers no command.
  enum class Type : std::uint8_t { kNull, kText, kError, kList, kPush };

  // These give a null reply where there is no such element.
  const Reply& operator[](std::size_t index) const;
  const Reply& field(std::string_view name) const;

  // The word that starts an error, such as MOVED. It is empty for any other reply.
  std::string_view error_code() const;

  Type type = Type::kNull;
  std::string text = {};
  std::vector<Reply> elements = {};
};

// Its time and memory follow the bytes that have come, whatever lengths those claim.
class ReplyParser {
 public:
  void feed(std::string_view bytes);

  // The next whole reply or push, if there is one. Throws FailureError if the bytes are not RESP.
  std::optional<Reply> next();

  // After `next` has found nothing: whether part of a reply, as opposed to a push, has come.
  bool is_within_reply() const;

 private:
  struct OpenList {
    Reply list;
    std::size_t length;
    bool is_attribute;  // A remark on the reply that follows it, which is dropped.
  };

  bool read_element();
  void complete(Reply element);

  std::string buffer_;
  std::size_t consumed_ = 0;
  std::vector<OpenList> open_;  // The outermost is first.
  std::optional<Reply> whole_;
};

}  // namespace tenure::detail::redis

#endif  // TENURE_ADAPTERS_REDIS_RESP_H_
