#include "agent.hpp"

#include <curl/curl.h>
#include <poll.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstdlib>
#include <system_error>
#include <thread>

namespace miru::detail {
namespace {

Ms elapsed(Clock::time_point since) { return std::chrono::duration_cast<Ms>(Clock::now() - since); }

struct Transfer {
  Transfer() {
    static const auto initialised = curl_global_init(CURL_GLOBAL_DEFAULT);
    static_cast<void>(initialised);
    easy = curl_easy_init();
    multi = curl_multi_init();
  }
  Transfer(const Transfer&) = delete;
  Transfer& operator=(const Transfer&) = delete;
  ~Transfer() {
    curl_multi_remove_handle(multi, easy);
    curl_easy_cleanup(easy);
    curl_multi_cleanup(multi);
    curl_slist_free_all(headers);
  }

  static std::size_t write(char* data, std::size_t, std::size_t size, void* self) {
    static_cast<Transfer*>(self)->received.append(data, size);
    return size;
  }

  CURL* easy;
  CURLM* multi;
  curl_slist* headers = curl_slist_append(nullptr, "Expect:");
  std::string received;
};

}  // namespace

Stop::Stop() : descriptor_(eventfd(0, EFD_CLOEXEC)) {
  if (descriptor_ < 0) throw std::system_error(errno, std::generic_category(), "eventfd");
}

Stop::~Stop() { close(descriptor_); }

void Stop::stop() noexcept { eventfd_write(descriptor_, 1); }

bool Stop::pause(Ms time) const {
  pollfd watched{descriptor_, POLLIN, 0};
  return poll(&watched, 1, static_cast<int>(time.count())) <= 0;
}

std::string encode(const std::string& text) {
  std::string result;
  for (const unsigned char byte : text) {
    const bool plain = (byte >= 'a' && byte <= 'z') || (byte >= '0' && byte <= '9') || byte == '-' || byte == '_';
    const char* hex = "0123456789ABCDEF";
    result += plain ? std::string{static_cast<char>(byte)} : std::string{'%', hex[byte / 16], hex[byte % 16]};
  }
  return result;
}

std::string variable_or(const char* name, const char* otherwise) {
  const char* value = std::getenv(name);
  return value && *value ? value : otherwise;
}

Agent::Agent(const AgentOptions& options) : options_(options) {
  if (options_.socket.empty()) options_.socket = variable_or("MIRU_AGENT_SOCKET", "/run/miru/miru.sock");
}

void Agent::receive(const Call& call, Ms silence, const Stop* stop,
                    const std::function<bool(std::string)>& take) const {
  const auto& socket = options_.socket;
  const auto unavailable = [&](const std::string& why) {
    return Error("agent_unavailable", "the miru agent does not answer at " + socket + ": " + why);
  };
  Transfer transfer;
  CURL* easy = transfer.easy;
  curl_easy_setopt(easy, CURLOPT_UNIX_SOCKET_PATH, socket.c_str());
  curl_easy_setopt(easy, CURLOPT_URL, ("http://localhost/v0.2" + call.route).c_str());
  curl_easy_setopt(easy, CURLOPT_PROXY, "");
  curl_easy_setopt(easy, CURLOPT_NOSIGNAL, 1L);
  curl_easy_setopt(easy, CURLOPT_CUSTOMREQUEST, call.method);
  curl_easy_setopt(easy, CURLOPT_HTTPHEADER, transfer.headers);
  curl_easy_setopt(easy, CURLOPT_WRITEFUNCTION, &Transfer::write);
  curl_easy_setopt(easy, CURLOPT_WRITEDATA, &transfer);
  if (!call.body.empty()) curl_easy_setopt(easy, CURLOPT_POSTFIELDS, call.body.c_str());
  curl_multi_add_handle(transfer.multi, easy);

  curl_waitfd stopper{stop ? stop->descriptor() : -1, CURL_WAIT_POLLIN, 0};
  for (auto heard = Clock::now();;) {
    int running = 0;
    curl_multi_perform(transfer.multi, &running);
    if (!transfer.received.empty()) {
      heard = Clock::now();
      if (!take(std::exchange(transfer.received, {}))) return;
    }
    if (running == 0) break;
    const auto left = std::min(silence - elapsed(heard), Ms(60'000));
    if (left <= Ms(0) || (stop && !stop->pause(Ms(0)))) throw unavailable("it is silent");
    curl_multi_wait(transfer.multi, &stopper, stop ? 1 : 0, static_cast<int>(left.count()), nullptr);
  }

  int queued = 0;
  const CURLMsg* end = curl_multi_info_read(transfer.multi, &queued);
  const CURLcode result = end ? end->data.result : CURLE_FAILED_INIT;
  if (result == CURLE_OK) return;
  if (access(socket.c_str(), W_OK) != 0 && errno == EACCES) {
    throw Error("permission_denied", "this user may not open " + socket + ": add it to the socket's group");
  }
  throw unavailable(curl_easy_strerror(result));
}

ValuePtr Agent::call_once(const Call& call, Ms silence, const Stop* stop) const {
  std::string text;
  receive(call, silence, stop, [&](const std::string& more) {
    text += more;
    return true;
  });
  const auto answer = parse_answer(text);
  if (!answer) throw Error("invalid_answer", "what answers at " + options_.socket + " is not a miru agent");
  const auto error = answer->get("error");
  if (!error || error->text_at("code") == "files_needed") return answer;
  throw Error(error->text_at("code").value_or(""), error->text_at("message").value_or(""));
}

ValuePtr Agent::call(const Call& call, Clock::time_point since) const {
  const auto left = [&] { return options_.wait - elapsed(since); };
  for (Ms pause{20};; pause = std::min(pause * 2, Ms(500))) {
    try {
      return call_once(call, std::max(left(), answer_time));
    } catch (const Error& error) {
      const auto& code = error.code();
      const bool passing = code == "agent_unavailable" || code == "no_deployment" || code == "server_unreachable";
      if (!passing || left() <= Ms(0)) throw;
    }
    std::this_thread::sleep_for(std::min(pause, left()));
  }
}

}  // namespace miru::detail
