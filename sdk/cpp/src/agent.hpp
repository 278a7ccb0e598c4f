#pragma once

#include <chrono>
#include <functional>
#include <string>

#include "json.hpp"
#include "miru/miru.hpp"

namespace miru::detail {

using Clock = std::chrono::steady_clock;
using Ms = std::chrono::milliseconds;

/// What an agent that has taken a request gets to answer it, however short the wait.
constexpr Ms answer_time{15'000};

/// Ends a thread's pauses and requests. It is a file descriptor, so that libcurl can wait on it too.
class Stop {
 public:
  Stop();
  Stop(const Stop&) = delete;
  Stop& operator=(const Stop&) = delete;
  ~Stop();

  void stop() noexcept;
  /// Gives false once stopped.
  bool pause(Ms time) const;
  int descriptor() const { return descriptor_; }

 private:
  int descriptor_;
};

struct Call {
  const char* method;
  std::string route;
  std::string body;
};

std::string encode(const std::string& text);
std::string variable_or(const char* name, const char* otherwise);

class Agent {
 public:
  explicit Agent(const AgentOptions& options);

  /// Gives `take` the answer's text as it comes, until that returns false or the agent is silent for `silence`.
  void receive(const Call& call, Ms silence, const Stop* stop, const std::function<bool(std::string)>& take) const;
  /// `files_needed` is no failure, and comes as an answer with an `error` in it.
  ValuePtr call_once(const Call& call, Ms silence, const Stop* stop = nullptr) const;
  /// Asks again, until the wait that began at `since` is over, while the robot may just be starting.
  ValuePtr call(const Call& call, Clock::time_point since = Clock::now()) const;

  const AgentOptions& options() const { return options_; }

 private:
  AgentOptions options_;
};

}  // namespace miru::detail
