#include "miru/param.hpp"

#include <algorithm>
#include <cctype>
#include <charconv>
#include <numeric>

#include "json.hpp"
#include "miru/error.hpp"

namespace miru {
namespace {

constexpr auto npos = std::string::npos;

std::string with_article(Type type) {
  return (type == Type::Null ? "" : type == Type::Integer ? "an " : "a ") + to_string(type);
}

template <typename T>
std::optional<T> read_within(const std::string& digits, T least, T most) {
  T value{};
  const auto result = std::from_chars(digits.data(), digits.data() + digits.size(), value);
  if (result.ec != std::errc() || value < least || value > most) return std::nullopt;
  return value;
}

std::size_t distance(const std::string& a, const std::string& b) {
  const auto lower = [](unsigned char letter) { return std::tolower(letter); };
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (std::size_t i = 0; i < a.size(); i++) {
    const auto last = row;
    row[0] = i + 1;
    for (std::size_t j = 0; j < b.size(); j++) {
      row[j + 1] = std::min({last[j] + (lower(a[i]) != lower(b[j])), last[j + 1] + 1, row[j] + 1});
    }
  }
  return row.back();
}

/// Compares each key with as many dotted parts of `rest` as it has itself.
std::string did_you_mean(const std::string& rest, const std::vector<std::string>& keys) {
  std::size_t best = npos;
  std::string hint;
  for (const auto& key : keys) {
    auto end = rest.find('.');
    for (auto dots = std::count(key.begin(), key.end(), '.'); dots > 0 && end != npos; dots--) {
      end = rest.find('.', end + 1);
    }
    const auto name = rest.substr(0, end);
    const auto limit = std::max<std::size_t>(2, name.size() / 2);
    if (name.size() > 200 || key.size() > name.size() + limit) continue;
    if (const auto found = distance(name, key); found <= limit && found < best) {
      best = found;
      hint = "; did you mean \"" + key + "\"?";
    }
  }
  return hint;
}

std::vector<std::string> keys_of_pointer(const std::string& pointer) {
  std::vector<std::string> keys;
  for (std::size_t i = 0; i < pointer.size(); i++) {
    if (pointer[i] == '/') {
      keys.emplace_back();
    } else if (pointer[i] == '~' && (pointer[i + 1] == '0' || pointer[i + 1] == '1')) {
      keys.back() += pointer[++i] == '0' ? '~' : '/';
    } else {
      keys.back() += pointer[i];
    }
  }
  return keys;
}

}  // namespace

std::string to_string(Type type) {
  static constexpr const char* names[] = {"null", "boolean", "integer", "float", "string", "list", "map"};
  return names[static_cast<int>(type)];
}

Param::Param(std::string config_type, std::string path, detail::ValuePtr value)
    : config_type_(std::move(config_type)), path_(std::move(path)), value_(std::move(value)) {}

Type Param::type() const { return value_->type; }
bool Param::as_bool() const { return expect(Type::Boolean).boolean; }
std::int64_t Param::as_int() const { return as<std::int64_t>(); }
std::uint64_t Param::as_uint() const { return as<std::uint64_t>(); }
std::string Param::as_string() const { return expect(Type::String).text; }

std::int64_t Param::signed_within(std::int64_t least, std::int64_t most) const {
  if (const auto value = read_within(expect(Type::Integer).text, least, most)) return *value;
  const auto range = "an integer from " + std::to_string(least) + " to " + std::to_string(most);
  refuse("out_of_range", most == INT64_MAX ? "a signed 64-bit integer" : range, value_->text);
}

std::uint64_t Param::unsigned_within(std::uint64_t most) const {
  if (const auto value = read_within<std::uint64_t>(expect(Type::Integer).text, 0, most)) return *value;
  const auto range = "an integer from 0 to " + std::to_string(most);
  refuse("out_of_range", most == UINT64_MAX ? "an unsigned 64-bit integer" : range, value_->text);
}

double Param::as_double() const {
  if (type() != Type::Integer) return expect(Type::Float).number;
  constexpr std::int64_t exact = std::int64_t{1} << 53;
  if (const auto value = read_within(value_->text, -exact, exact)) return static_cast<double>(*value);
  refuse("out_of_range", "a number that a float holds exactly", value_->text);
}

std::vector<Param> Param::as_list() const {
  std::vector<Param> items;
  for (std::size_t i = 0; i < expect(Type::List).items.size(); i++) items.push_back(*child(std::to_string(i)));
  return items;
}

std::vector<std::pair<std::string, Param>> Param::as_map() const {
  std::vector<std::pair<std::string, Param>> members;
  for (const auto& key : expect(Type::Map).keys) members.emplace_back(key, *child(key));
  return members;
}

bool Param::has(const std::string& path) const try {
  param(path);
  return true;
} catch (const Error& error) {
  if (error.code() != "path_not_found") throw;
  return false;
}

Param Param::param(const std::string& path) const {
  if (path.empty()) return *this;
  const auto all = readings(path);
  if (path[0] == '/' && (all.size() == 1 || child(keys_of_pointer(path)[0]))) {
    Param at = *this;
    for (const auto& key : keys_of_pointer(path)) {
      auto next = at.child(key);
      if (!next) at.missing(path, key, key);
      at = std::move(*next);
    }
    return at;
  }
  const auto* furthest = &all[0];
  std::map<std::string, const Param*> found;
  for (const auto& reading : all) {
    if (reading.second > furthest->second) furthest = &reading;
    if (reading.second > path.size()) found[reading.first.path_.substr(path_.size())] = &reading.first;
  }
  if (found.size() == 1) return *found.begin()->second;
  if (found.size() > 1) {
    std::string choices;
    for (const auto& each : found) choices += (choices.empty() ? "" : " or ") + each.first;
    throw Error("ambiguous_path", config_type_ + ": \"" + path + "\" has more than one meaning; write " + choices);
  }
  if (path == config_type_ && path_.empty()) return *this;
  const auto rest = path.substr(furthest->second);
  furthest->first.missing(path, rest.substr(0, rest.find('.')), rest);
}

/// Keys may hold dots, so this gives each value that a start of the path leads to, and where the rest is.
std::vector<std::pair<Param, std::size_t>> Param::readings(const std::string& path) const {
  std::vector<std::pair<Param, std::size_t>> all{{*this, 0}};
  if (path_.empty() && path.rfind(config_type_ + '.', 0) == 0) all.emplace_back(*this, config_type_.size() + 1);
  const auto dotted = path + '.';
  for (std::size_t i = 0; i < all.size(); i++) {
    const auto start = all[i].second;
    for (auto end = dotted.find('.', start); end != npos; end = dotted.find('.', end + 1)) {
      if (auto next = all[i].first.child(path.substr(start, end - start))) all.emplace_back(std::move(*next), end + 1);
    }
  }
  return all;
}

std::optional<Param> Param::child(const std::string& key) const {
  auto found = value_->get(key);
  if (!found) return std::nullopt;
  return Param(config_type_, detail::below(path_, key), std::move(found));
}

const detail::Value& Param::expect(Type wanted) const {
  if (type() != wanted) refuse("wrong_type", with_article(wanted), with_article(type()));
  return *value_;
}

void Param::missing(const std::string& path, const std::string& key, const std::string& rest) const {
  auto why = "is " + with_article(type());
  if (type() == Type::List) why += " of " + std::to_string(value_->items.size());
  if (type() == Type::Map) why = "has no key \"" + key + '"' + did_you_mean(rest, value_->keys);
  const auto place = path_.empty() ? "the config" : path_;
  throw Error("path_not_found", config_type_ + ": no value at \"" + path + "\": " + place + ' ' + why);
}

void Param::refuse(const char* code, const std::string& wanted, const std::string& found) const {
  throw Error(code, config_type_ + (path_.empty() ? "" : " ") + path_ + ": expected " + wanted + ", found " + found);
}

}  // namespace miru
