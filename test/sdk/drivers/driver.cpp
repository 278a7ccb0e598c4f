// Does what test/sdk/driver.ts asks, through the C++ SDK.
#include <algorithm>
#include <cstdio>
#include <iostream>
#include <miru/miru.hpp>
#include <mutex>

using miru::config::ConfigInstance;
using Fields = std::vector<std::string>;

static std::mutex mutex;
static std::optional<ConfigInstance> loaded;
static std::vector<miru::Hold> holds;
static miru::Watch watch;

static void say(std::string line, const Fields& fields) {
  for (const auto& field : fields) line += '\x1f' + field;
  std::replace(line.begin(), line.end(), '\n', '\x1e');
  const std::lock_guard lock(mutex);
  std::cout << line << std::endl;
}

static void keep(const ConfigInstance& config) {
  const std::lock_guard lock(mutex);
  loaded = config;
}

static std::string text(bool value) { return value ? "true" : "false"; }

static std::chrono::milliseconds seconds(const std::string& number) {
  return std::chrono::milliseconds(static_cast<long>(std::stod(number) * 1000));
}

static Fields read(const std::string& reader, const miru::Param& param) {
  if (reader == "type") return {miru::to_string(param.type())};
  if (reader == "path") return {param.path()};
  if (reader == "bool") return {text(param.as_bool())};
  if (reader == "int") return {std::to_string(param.as_int())};
  if (reader == "uint") return {std::to_string(param.as_uint())};
  if (reader == "short") return {std::to_string(param.as<short>())};
  if (reader == "string") return {param.as_string()};
  if (reader == "strings") return param.as<Fields>();
  Fields fields;
  if (reader == "float") {
    char digits[32];
    std::snprintf(digits, sizeof digits, "%.17g", param.as_double());
    fields.push_back(digits);
  } else if (reader == "bytes") {
    for (const auto byte : param.as<std::vector<std::uint8_t>>()) fields.push_back(std::to_string(byte));
  } else if (reader == "list") {
    for (const auto& item : param.as_list()) fields.push_back(item.path());
  } else {
    for (const auto& member : param.as_map()) fields.push_back(member.first);
  }
  return fields;
}

static Fields run(const Fields& words) {
  std::unique_lock lock(mutex);
  const auto config = loaded;
  lock.unlock();
  const auto& command = words[0];
  if (command == "file") keep(ConfigInstance::from_file(words[1], words[2]));
  if (command == "agent") {
    const miru::config::FromAgentOptions options{{words[4], seconds(words[5])}, words[3], words[2]};
    keep(words[1].empty() ? ConfigInstance::from_agent(miru::config::ConfigType{words[2]}, options)
                          : ConfigInstance::from_agent(words[1], options));
  }
  if (command == "about") {
    Fields fields{config->config_type(),
                  config->slot().value_or(""),
                  config->filepath(),
                  config->schema_digest(),
                  config->source(),
                  config->content().value_or(""),
                  config->deployment_id().value_or(""),
                  config->local_edit().value_or(""),
                  text(config->awaiting_confirmation())};
    for (const auto& warning : config->warnings()) fields.push_back(warning);
    return fields;
  }
  if (command == "has") return {text(miru::query::has_param(*config, words[1]))};
  if (command == "get") {
    miru::Param param = *config;
    for (std::size_t i = 2; i < words.size(); i++) param = miru::query::get_param(param, words[i]);
    return read(words[1], param);
  }
  if (command == "watch") {
    const auto on_change = [](const miru::Change& change) {
      keep(change.config);
      say("change", change.changed);
    };
    watch = config->watch(on_change, [](const miru::Error& error) { say("problem", {error.code(), error.what()}); });
  }
  if (command == "watch-once") {
    const auto on_change = [](const miru::Change&) {
      watch.stop();
      throw std::runtime_error("the callback threw");
    };
    watch = config->watch(on_change, [](const miru::Error& error) { say("problem", {error.code(), error.what()}); });
  }
  if (command == "unwatch") watch = {};
  if (command == "hold") {
    const miru::HoldOptions options{seconds(words[2]), words[3]};
    holds.push_back(config ? config->hold(words[1], options) : miru::Hold(words[1], options));
    return {holds.back().deployment_id().value_or(""), text(holds.back().checking())};
  }
  if (command == "held") return {text(holds.back().held())};
  if (command == "release") holds.pop_back();
  if (command == "healthy") return {text(config->report_healthy())};
  if (command == "unhealthy") return {text(config->report_unhealthy(words[1]))};
  return {};
}

int main() {
  std::cin.tie(nullptr);
  for (std::string line; std::getline(std::cin, line);) {
    Fields words(1);
    for (const char letter : line) {
      if (letter == '\x1f') words.emplace_back();
      if (letter != '\x1f') words.back() += letter;
    }
    try {
      say("ok", run(words));
    } catch (const miru::Error& error) {
      say("error", {error.code(), error.what()});
    }
  }
}
