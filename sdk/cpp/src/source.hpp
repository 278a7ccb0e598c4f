#pragma once

#include <optional>
#include <string>

#include "agent.hpp"

namespace miru::detail {

struct Origin {
  /// For a config from an agent, with the route that gives the same config again.
  std::optional<Agent> agent;
  std::string route;
  /// For a config from a file. `seen` is read before the file is validated, so that no later edit goes unseen.
  std::string schema;
  std::string instance;
  std::optional<std::string> seen;
};

/// Takes `..` by its letters, as miru does, and not through symbolic links.
std::string absolute(const std::string& path);

/// Stops just past the size that miru takes, which leaves the refusal to miru.
std::optional<std::string> read_file(const std::string& path);

/// Gives the fields that the agent would.
ValuePtr validate(const std::string& schema, const std::string& instance);

/// Presents the schema, and then whatever the agent finds that it refers to.
ValuePtr pull(const Agent& agent, const std::string& schema, const config::FromAgentOptions& options);

}  // namespace miru::detail
