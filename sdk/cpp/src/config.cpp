#include "miru/miru.hpp"
#include "source.hpp"

namespace miru::config {
namespace {

using detail::ValuePtr;

std::string route_of(const std::string& config_type, const std::string& slot, const std::string& digest) {
  return "/configs/" + detail::encode(config_type) + "?slot=" + detail::encode(slot) +
         "&digest=" + detail::encode(digest);
}

std::string text_of(const ValuePtr& answer, const char* key) { return answer->text_at(key).value_or(""); }

detail::Origin origin_of(const detail::Agent& agent, const ValuePtr& answer, const std::string& digest) {
  return {agent, route_of(text_of(answer, "config_type"), text_of(answer, "slot"), digest), "", "", std::nullopt};
}

/// Those of a file that is only text are one string.
ValuePtr values_of(const ValuePtr& answer) {
  const auto values = answer->get("values");
  return values ? values : detail::make_string(text_of(answer, "content"));
}

}  // namespace

ConfigInstance::ConfigInstance(ValuePtr answer, detail::Origin origin)
    : Param(text_of(answer, "config_type"), "", values_of(answer)),
      answer_(std::move(answer)),
      origin_(std::make_shared<const detail::Origin>(std::move(origin))) {}

ConfigInstance ConfigInstance::from_file(const std::string& schema, const std::string& instance) {
  const auto path = detail::absolute(instance);
  const detail::Origin origin{std::nullopt, "", detail::absolute(schema), path, detail::read_file(path)};
  return {detail::validate(origin.schema, path), origin};
}

ConfigInstance ConfigInstance::from_agent(const std::string& schema, const FromAgentOptions& options) {
  const detail::Agent agent(options);
  const auto answer = detail::pull(agent, detail::absolute(schema), options);
  return {answer, origin_of(agent, answer, text_of(answer, "schema_digest"))};
}

ConfigInstance ConfigInstance::from_agent(const ConfigType& type, const FromAgentOptions& options) {
  const detail::Agent agent(options);
  const auto answer = agent.call({"GET", route_of(type.slug, options.slot, ""), ""});
  return {answer, origin_of(agent, answer, "")};
}

std::optional<std::string> ConfigInstance::slot() const { return answer_->text_at("slot"); }
std::string ConfigInstance::filepath() const { return text_of(answer_, "filepath"); }
std::string ConfigInstance::schema_digest() const { return text_of(answer_, "schema_digest"); }
std::string ConfigInstance::source() const { return text_of(answer_, "source"); }
std::optional<std::string> ConfigInstance::content() const { return answer_->text_at("content"); }
std::optional<std::string> ConfigInstance::deployment_id() const { return answer_->text_at("deployment_id"); }
std::optional<std::string> ConfigInstance::local_edit() const { return answer_->text_at("local_edit"); }
bool ConfigInstance::awaiting_confirmation() const { return answer_->is_true_at("awaiting_confirmation"); }

std::vector<std::string> ConfigInstance::warnings() const {
  std::vector<std::string> texts;
  for (const auto& warning : answer_->list_at("warnings")) texts.push_back(warning->text);
  return texts;
}

Hold ConfigInstance::hold(const std::string& name, const HoldOptions& options) const {
  return origin_->agent ? Hold(name, options, origin_->agent->options()) : Hold();
}

bool ConfigInstance::report_healthy() const { return report(true, ""); }
bool ConfigInstance::report_unhealthy(const std::string& message) const { return report(false, message); }

bool ConfigInstance::report(bool healthy, const std::string& message) const {
  const auto id = deployment_id();
  if (!origin_->agent || !id) return false;
  const auto body = "{\"deployment_id\":" + detail::quote(*id) + ",\"healthy\":" + (healthy ? "true" : "false") +
                    ",\"message\":" + detail::quote(message) + '}';
  const auto route = "/configs/" + detail::encode(config_type()) + "/health";
  return origin_->agent->call({"POST", route, body})->is_true_at("accepted");
}

}  // namespace miru::config
