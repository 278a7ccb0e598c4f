#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <thread>

#include "miru/miru.hpp"
#include "source.hpp"

namespace miru {
namespace detail {

using config::ConfigInstance;

constexpr Ms short_pause{100};
/// Two missed heartbeats.
constexpr Ms silence{75'000};
/// No event says that the server is back, so an answer from the cache is asked for again.
constexpr Ms cached_time{5000};

class Watcher {
 public:
  std::function<void(const Change&)> on_change;
  std::function<void(const Error&)> on_error;
  Stop stop;
  std::thread thread;

  void run(ConfigInstance old) {
    while (const auto now = old.origin_->agent ? next_answer(old) : next_edit(*old.origin_)) {
      const Change change{*now, changed_paths(old.value(), now->value())};
      const bool to_confirm = now->awaiting_confirmation() && now->deployment_id() != old.deployment_id();
      try {
        if (!change.changed.empty() || to_confirm || now->content() != old.content()) on_change(change);
      } catch (const Error& error) {
        on_error(error);
      } catch (const std::exception& error) {
        on_error(Error("callback_failed", error.what()));
      }
      old = *now;
    }
  }

 private:
  std::optional<ConfigInstance> next_edit(Origin origin) {
    for (auto before = origin.seen; stop.pause(short_pause);) {
      const auto now = read_file(origin.instance);
      // An editor empties a file before it writes it, and an empty file may be valid.
      if (std::exchange(before, now) != now || now == origin.seen) continue;
      origin.seen = now;
      try {
        const auto answer = validate(origin.schema, origin.instance);
        if (read_file(origin.instance) == now) return ConfigInstance(answer, origin);
        origin.seen.reset();
      } catch (const Error& error) {
        on_error(error);
      }
    }
    return std::nullopt;
  }

  std::optional<ConfigInstance> next_answer(const ConfigInstance& last) {
    const Origin& origin = *last.origin_;
    std::string told;
    // However the stream ends (a 410, a restart, silence), the answer has all that was missed and a good cursor.
    for (auto pause = await_event(last) ? Ms(0) : short_pause; stop.pause(pause);) {
      try {
        return ConfigInstance(origin.agent->call_once({"GET", origin.route, ""}, answer_time, &stop), origin);
      } catch (const Error& error) {
        const bool away = error.code() == "agent_unavailable";
        pause = std::clamp(pause * 2, short_pause, Ms(away ? 500 : 5000));
        if (!away && std::exchange(told, error.code()) != error.code()) on_error(error);
      }
    }
    return std::nullopt;
  }

  bool await_event(const ConfigInstance& last) try {
    const auto after = last.answer_->text_at("event_cursor").value_or("0");
    const auto cursor = std::strtoull(after.c_str(), nullptr, 10);
    bool found = false;
    std::string line;
    const auto take = [&](const std::string& text) {
      for (const char letter : text) {
        line += letter;
        if (letter != '\n') continue;
        found |= line.rfind("id:", 0) == 0 && std::strtoull(line.c_str() + 3, nullptr, 10) > cursor;
        line.clear();
      }
      return !found;
    };
    const Call call{"GET", "/events?types=deployment.deployed&after=" + after, ""};
    last.origin_->agent->receive(call, last.source() == "cache" ? cached_time : silence, &stop, take);
    return found;
  } catch (const Error&) {
    return false;
  }
};

}  // namespace detail

Watch::Watch() noexcept = default;
Watch::Watch(Watch&&) noexcept = default;
Watch::~Watch() { stop(); }

Watch& Watch::operator=(Watch&& other) noexcept {
  if (this != &other) {
    stop();
    watcher_ = std::move(other.watcher_);
  }
  return *this;
}

void Watch::stop() noexcept {
  const auto watcher = std::move(watcher_);
  if (!watcher) return;
  watcher->stop.stop();
  if (watcher->thread.get_id() == std::this_thread::get_id()) {
    watcher->thread.detach();
  } else {
    watcher->thread.join();
  }
}

Watch config::ConfigInstance::watch(std::function<void(const Change&)> on_change,
                                    std::function<void(const Error&)> on_error) const {
  const auto warn = [](const Error& error) {
    std::fprintf(stderr, "miru: keeping the last config: %s\n", error.what());
  };
  const auto watcher = std::make_shared<detail::Watcher>();
  watcher->on_change = std::move(on_change);
  watcher->on_error = on_error ? std::move(on_error) : warn;
  watcher->thread = std::thread([watcher, first = *this] { watcher->run(first); });
  Watch watch;
  watch.watcher_ = watcher;
  return watch;
}

}  // namespace miru
