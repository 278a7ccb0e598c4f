#include "source.hpp"

#include <fcntl.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cerrno>
#include <filesystem>
#include <set>
#include <system_error>

namespace fs = std::filesystem;

namespace miru::detail {
namespace {

constexpr std::size_t max_file_bytes = 10 * 1024 * 1024;

std::string read_and_close(int descriptor, std::size_t most) {
  std::string text;
  char buffer[16384];
  while (text.size() <= most) {
    const auto count = read(descriptor, buffer, sizeof buffer);
    if (count > 0) text.append(buffer, static_cast<std::size_t>(count));
    if (count == 0 || (count < 0 && errno != EINTR)) break;
  }
  close(descriptor);
  return text;
}

/// The program's standard output, or nothing where it cannot be started. No shell sees the words.
std::optional<std::string> run(std::vector<std::string> words) {
  std::vector<char*> argv;
  for (auto& word : words) argv.push_back(word.data());
  argv.push_back(nullptr);
  int ends[2];
  if (pipe2(ends, O_CLOEXEC) != 0) throw std::system_error(errno, std::generic_category(), "pipe");
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_adddup2(&actions, ends[1], STDOUT_FILENO);
  posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
  posix_spawn_file_actions_addopen(&actions, STDERR_FILENO, "/dev/null", O_WRONLY, 0);
  pid_t child = 0;
  const bool started = posix_spawnp(&child, argv[0], &actions, nullptr, argv.data(), environ) == 0;
  posix_spawn_file_actions_destroy(&actions);
  close(ends[1]);
  auto output = read_and_close(ends[0], std::string::npos);
  if (!started) return std::nullopt;
  while (waitpid(child, nullptr, 0) < 0 && errno == EINTR) continue;
  return output;
}

void append(std::string& text, const char* separator, const std::string& part) {
  if (!part.empty()) text += (text.empty() ? "" : separator) + part;
}

std::string describe(const Value& problem) {
  auto text = problem.text_at("file").value_or("");
  append(text, ":", problem.text_at("line").value_or(""));
  for (const char* key : {"path", "message"}) append(text, ": ", problem.text_at(key).value_or(""));
  return text;
}

std::string base64(const std::string& bytes) {
  const char* letters = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
  std::string text;
  for (std::size_t at = 0; at < bytes.size(); at += 3) {
    const auto count = std::min<std::size_t>(3, bytes.size() - at);
    unsigned group = 0;
    for (std::size_t i = 0; i < 3; i++)
      group = group << 8 | (i < count ? static_cast<unsigned char>(bytes[at + i]) : 0);
    for (std::size_t i = 0; i < 4; i++) text += i <= count ? letters[group >> (18 - 6 * i) & 63] : '=';
  }
  return text;
}

std::string file_as_json(const std::string& path) {
  const auto bytes = read_file(path);
  return bytes ? "{\"base64\":\"" + base64(*bytes) + "\"}" : "null";
}

std::string folder_as_json(const std::string& path) {
  std::string names;
  std::error_code failure, ignored;
  for (fs::directory_iterator entry(path, failure), end; !failure && entry != end; entry.increment(failure)) {
    append(names, ",", quote(entry->path().filename().string() + (entry->is_directory(ignored) ? "/" : "")));
  }
  return '[' + names + ']';
}

}  // namespace

std::string absolute(const std::string& path) {
  std::error_code ignored;
  const auto whole = (fs::current_path(ignored) / path).lexically_normal();
  return (whole.has_filename() ? whole : whole.parent_path()).string();
}

std::optional<std::string> read_file(const std::string& path) {
  std::error_code ignored;
  const int descriptor = fs::is_regular_file(path, ignored) ? open(path.c_str(), O_RDONLY | O_CLOEXEC) : -1;
  if (descriptor < 0) return std::nullopt;
  return read_and_close(descriptor, max_file_bytes);
}

ValuePtr validate(const std::string& schema, const std::string& instance) {
  const auto miru = variable_or("MIRU_EXECUTABLE", "miru");
  const auto output = run({miru, "validate", "--print", "json", "--json", "--", schema, instance});
  if (!output) {
    throw Error("miru_not_found",
                "cannot run \"" + miru + "\" to validate the config: put miru on PATH, or set MIRU_EXECUTABLE");
  }
  const auto report = parse_answer(*output);
  if (!report || !report->get("problems")) {
    throw Error("invalid_answer", '"' + miru + " validate\" gave no report: run it by hand to see why");
  }
  std::string errors;
  auto warnings = std::make_shared<Value>();
  for (const auto& problem : report->list_at("problems")) {
    if (problem->text_at("severity") == "error") append(errors, "\n", describe(*problem));
    warnings->items.push_back(make_string(describe(*problem)));
  }
  if (!report->is_true_at("ok")) throw Error("invalid_config", errors);

  auto answer = std::make_shared<Value>(*report);
  const auto values = report->get("values");
  answer->set("schema_digest", report->get("digest"));
  answer->set("filepath", make_string(instance));
  answer->set("source", make_string("file"));
  answer->set("warnings", warnings);
  if (values && values->type == Type::String) answer->set("content", values);
  return answer;
}

ValuePtr pull(const Agent& agent, const std::string& schema, const config::FromAgentOptions& options) {
  if (access(schema.c_str(), F_OK) != 0) throw Error("invalid_schema", schema + ": no such file");
  const auto since = Clock::now();
  const auto or_null = [](const std::string& text) { return text.empty() ? "null" : quote(text); };
  const auto head = "{\"schema\":" + quote(fs::path(schema).filename()) + ",\"slot\":" + or_null(options.slot) +
                    ",\"config_type\":" + or_null(options.config_type);
  std::string files, folders;
  std::set<std::string> sent;
  while (true) {
    const auto body = head + ",\"files\":{" + files + "},\"folders\":{" + folders + "}}";
    const auto answer = agent.call({"POST", "/configs/pull", body}, since);
    if (!answer->get("error")) return answer;
    const auto needed = answer->get("error")->get("params");
    const auto add = [&](const char* kind, std::string& members, std::string (*as_json)(const std::string&)) {
      for (const auto& name : needed->list_at(kind)) {
        if (!sent.insert(kind + name->text).second) continue;
        append(members, ",", quote(name->text) + ':' + as_json(absolute(fs::path(schema).parent_path() / name->text)));
      }
    };
    const auto count = sent.size();
    if (needed) add("files", files, file_as_json);
    if (needed) add("folders", folders, folder_as_json);
    if (sent.size() == count) throw Error("files_needed", "the agent asks again for files that it was sent");
  }
}

}  // namespace miru::detail
