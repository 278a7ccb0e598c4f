// Reads a robot's config from a file or from the miru agent, and follows its changes. Failures throw miru::Error.
#pragma once

#include <chrono>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "miru/error.hpp"
#include "miru/param.hpp"

namespace miru {

namespace detail {
struct Origin;
class Keeper;
class Watcher;
}  // namespace detail

namespace config {
class ConfigInstance;
}
struct Change;

struct AgentOptions {
  /// By default MIRU_AGENT_SOCKET, else /run/miru/miru.sock.
  std::string socket;
  /// How long to wait for an agent that is starting.
  std::chrono::milliseconds wait = std::chrono::seconds(30);
};

struct HoldOptions {
  /// If the process dies, the hold ends after this long.
  std::chrono::milliseconds ttl = std::chrono::seconds(60);
  std::string reason;
};

/// Makes deployments wait until it goes out of scope. A thread renews its lease.
class [[nodiscard]] Hold {
 public:
  /// Takes a hold, with no config at hand.
  explicit Hold(const std::string& name, const HoldOptions& options = {}, const AgentOptions& agent = {});
  Hold(Hold&&) noexcept = default;
  Hold& operator=(Hold&&) noexcept = default;

  /// False once released, and while the agent has renewed nothing for a whole lease.
  bool held() const;
  /// Never fails: where the agent is away, the lease runs out.
  void release() noexcept { keeper_.reset(); }
  /// The deployment on disk when the hold was taken.
  const std::optional<std::string>& deployment_id() const { return deployment_id_; }
  /// Whether that deployment's health check may yet undo it.
  bool checking() const { return checking_; }

 private:
  friend class config::ConfigInstance;
  Hold();

  std::shared_ptr<detail::Keeper> keeper_;
  std::optional<std::string> deployment_id_;
  bool checking_ = false;
};

/// Calls back from a thread of its own until it goes out of scope.
class [[nodiscard]] Watch {
 public:
  Watch() noexcept;
  Watch(Watch&&) noexcept;
  Watch& operator=(Watch&&) noexcept;
  ~Watch();

  /// Waits for a callback that is under way, unless that is the caller.
  void stop() noexcept;

 private:
  friend class config::ConfigInstance;
  std::shared_ptr<detail::Watcher> watcher_;
};

namespace config {

struct FromAgentOptions : AgentOptions {
  std::string slot;
  /// For a schema that several config types share.
  std::string config_type;
};

/// Asks `from_agent` for the deployed instance, whatever its schema.
struct ConfigType {
  std::string slug;
};

/// A config as it was at one moment. It never changes, so threads may share it, and a copy is cheap.
class ConfigInstance : public Param {
 public:
  /// Validates a file and fills in its defaults. It needs the `miru` command, and no server or agent.
  static ConfigInstance from_file(const std::string& schema, const std::string& instance);
  /// This device's instance for this version of the schema.
  static ConfigInstance from_agent(const std::string& schema, const FromAgentOptions& options = {});
  static ConfigInstance from_agent(const ConfigType& type, const FromAgentOptions& options = {});

  std::optional<std::string> slot() const;
  std::string filepath() const;
  std::string schema_digest() const;
  std::string source() const;
  std::optional<std::string> content() const;
  std::optional<std::string> deployment_id() const;
  std::optional<std::string> local_edit() const;
  bool awaiting_confirmation() const;
  std::vector<std::string> warnings() const;

  /// Follows the changes since this config. It outlasts errors, also those that `on_change` throws, and gives them to
  /// `on_error`, or else to standard error.
  Watch watch(std::function<void(const Change&)> on_change, std::function<void(const Error&)> on_error = {}) const;

  /// Makes deployments wait. For a config from a file there are none, and it asks no agent.
  Hold hold(const std::string& name, const HoldOptions& options = {}) const;

  /// Confirms the deployment that this config came with. Gives whether its health check was still open.
  bool report_healthy() const;
  /// Undoes the deployment that this config came with. Gives whether its health check was still open.
  bool report_unhealthy(const std::string& message) const;

 private:
  friend class detail::Watcher;
  ConfigInstance(std::shared_ptr<const detail::Value> answer, detail::Origin origin);
  bool report(bool healthy, const std::string& message) const;

  std::shared_ptr<const detail::Value> answer_;
  std::shared_ptr<const detail::Origin> origin_;
};

}  // namespace config

struct Change {
  config::ConfigInstance config;
  /// JSON Pointers of the values that were set, added or removed.
  std::vector<std::string> changed;
};

}  // namespace miru
