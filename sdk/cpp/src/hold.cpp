#include <unistd.h>

#include <atomic>
#include <cstdio>
#include <thread>

#include "agent.hpp"
#include "miru/miru.hpp"

namespace miru {
namespace detail {

class Keeper {
 public:
  Keeper() : ends_(Clock::time_point::max()) {}
  Keeper(const Agent& agent, const Call& put, Ms ttl)
      : ends_(Clock::now() + ttl), thread_([this, agent, put, ttl] { keep(agent, put, ttl); }) {}

  ~Keeper() {
    stop_.stop();
    if (thread_.joinable()) thread_.join();
  }

  bool held() const { return Clock::now() < ends_.load(); }

 private:
  static bool ask(const Agent& agent, const Call& call) try {
    return agent.call_once(call, Ms(5000)) != nullptr;
  } catch (const Error&) {
    return false;
  }

  void keep(const Agent& agent, const Call& put, Ms ttl) {
    for (auto pause = ttl / 3; stop_.pause(pause);) {
      const auto asked = Clock::now();
      const bool renewed = ask(agent, put);
      if (renewed) ends_ = asked + ttl;
      pause = renewed ? ttl / 3 : std::min(pause, Ms(500));
    }
    ask(agent, {"DELETE", put.route, ""});
  }

  Stop stop_;
  std::atomic<Clock::time_point> ends_;
  std::thread thread_;
};

}  // namespace detail

Hold::Hold() : keeper_(std::make_shared<detail::Keeper>()) {}

Hold::Hold(const std::string& name, const HoldOptions& options, const AgentOptions& agent_options) {
  // The agent has one hold for each name, and one guard's release must not end another's.
  auto random = static_cast<unsigned>(detail::Clock::now().time_since_epoch().count());
  char suffix[16];
  std::snprintf(suffix, sizeof suffix, "#%08x", getentropy(&random, sizeof random) == 0 ? random : random ^ getpid());
  // In thousandths, since a float's text would follow the program's locale.
  const auto terms = "{\"ttl_seconds\":" + std::to_string(options.ttl.count()) +
                     "e-3,\"reason\":" + (options.reason.empty() ? "null" : detail::quote(options.reason)) + '}';
  const detail::Call put{"PUT", "/holds/" + detail::encode(name + suffix), terms};
  const detail::Agent agent(agent_options);
  const auto answer = agent.call(put);
  keeper_ = std::make_shared<detail::Keeper>(agent, put, options.ttl);
  deployment_id_ = answer->text_at("deployment_id");
  checking_ = answer->is_true_at("checking");
}

bool Hold::held() const { return keeper_ && keeper_->held(); }

}  // namespace miru
