#include "json.hpp"

#include <cmath>
#include <nlohmann/json.hpp>

namespace miru::detail {
namespace {

/// Works from the parser's events, since its own tree sorts keys and rounds an integer past 64 bits.
class Builder {
 public:
  ValuePtr root;

  bool null() { return add({}); }
  bool boolean(bool value) { return add(scalar(Type::Boolean, "", 0, value)); }
  bool number_integer(std::int64_t value) { return add(scalar(Type::Integer, std::to_string(value))); }
  bool number_unsigned(std::uint64_t value) { return add(scalar(Type::Integer, std::to_string(value))); }
  bool number_float(double value, const std::string& text) {
    const bool whole = text.find_first_not_of("-0123456789") == std::string::npos;
    return add(whole ? scalar(Type::Integer, text) : scalar(Type::Float, "", value));
  }
  bool string(std::string& text) { return add(scalar(Type::String, std::move(text))); }
  template <typename Bytes>
  bool binary(Bytes&) {
    return false;
  }
  bool start_object(std::size_t) { return open(Type::Map); }
  bool start_array(std::size_t) { return open(Type::List); }
  bool end_object() { return close(); }
  bool end_array() { return close(); }
  bool key(std::string& key) {
    const auto name = key.find_first_not_of('$');
    const bool escaped = name >= 2 && name != std::string::npos && key.compare(name, 5, "float") == 0;
    open_.back().non_finite = key == "$float";
    open_.back().key = key.substr(escaped ? 1 : 0);
    return true;
  }
  bool parse_error(std::size_t, const std::string&, const std::exception&) { return false; }

 private:
  struct Open {
    Value value;
    std::string key;
    bool non_finite = false;
  };

  static Value scalar(Type type, std::string text = "", double number = 0, bool boolean = false) {
    return {type, boolean, number, std::move(text), {}, {}, {}};
  }

  bool open(Type type) {
    open_.push_back({scalar(type), "", false});
    return true;
  }

  bool close() {
    Open last = std::move(open_.back());
    open_.pop_back();
    if (!last.non_finite) return add(std::move(last.value));
    return add(scalar(Type::Float, "", std::strtod(last.value.items.back()->text.c_str(), nullptr)));
  }

  bool add(Value value) {
    auto made = std::make_shared<const Value>(std::move(value));
    if (open_.empty()) {
      root = made;
    } else if (Open& parent = open_.back(); parent.value.type == Type::Map) {
      parent.value.set(parent.key, made);
    } else {
      parent.value.items.push_back(made);
    }
    return true;
  }

  std::vector<Open> open_;
};

bool same(const ValuePtr& old, const ValuePtr& now) { return changed_paths(*old, *now).empty(); }

bool same_number(double a, double b) {
  return (std::isnan(a) && std::isnan(b)) || (a == b && std::signbit(a) == std::signbit(b));
}

}  // namespace

ValuePtr Value::get(const std::string& key) const {
  if (type == Type::List) {
    const auto index = std::strtoull(key.c_str(), nullptr, 10);
    return index < items.size() && std::to_string(index) == key ? items[index] : nullptr;
  }
  const auto found = positions.find(key);
  return found == positions.end() ? nullptr : items[found->second];
}

void Value::set(const std::string& key, ValuePtr value) {
  const auto [entry, is_new] = positions.emplace(key, items.size());
  if (is_new) {
    keys.push_back(key);
    items.emplace_back();
  }
  items[entry->second] = std::move(value);
}

std::optional<std::string> Value::text_at(const std::string& key) const {
  const auto found = get(key);
  if (!found || (found->type != Type::String && found->type != Type::Integer)) return std::nullopt;
  return found->text;
}

bool Value::is_true_at(const std::string& key) const {
  const auto found = get(key);
  return found && found->boolean;
}

std::vector<ValuePtr> Value::list_at(const std::string& key) const {
  const auto found = get(key);
  return found ? found->items : std::vector<ValuePtr>{};
}

ValuePtr make_string(std::string text) {
  return std::make_shared<const Value>(Value{Type::String, false, 0, std::move(text), {}, {}, {}});
}

ValuePtr parse_answer(const std::string& text) {
  Builder builder;
  return nlohmann::json::sax_parse(text, &builder) && builder.root->type == Type::Map ? builder.root : nullptr;
}

std::string quote(const std::string& text) {
  return nlohmann::json(text).dump(-1, ' ', false, nlohmann::json::error_handler_t::replace);
}

std::string below(const std::string& pointer, const std::string& key) {
  std::string result = pointer + '/';
  for (const char letter : key) result += letter == '~' ? "~0" : letter == '/' ? "~1" : std::string(1, letter);
  return result;
}

std::vector<std::string> changed_paths(const Value& old, const Value& now, const std::string& pointer) {
  std::vector<std::string> paths;
  if (old.type != Type::Map || now.type != Type::Map) {
    const bool equal = old.type == now.type && old.boolean == now.boolean && old.text == now.text &&
                       same_number(old.number, now.number) &&
                       std::equal(old.items.begin(), old.items.end(), now.items.begin(), now.items.end(), same);
    if (!equal) paths.push_back(pointer);
    return paths;
  }
  for (const auto& key : now.keys) {
    const auto before = old.get(key);
    const auto path = below(pointer, key);
    const auto found = before ? changed_paths(*before, *now.get(key), path) : std::vector<std::string>{path};
    paths.insert(paths.end(), found.begin(), found.end());
  }
  for (const auto& key : old.keys) {
    if (!now.get(key)) paths.push_back(below(pointer, key));
  }
  return paths;
}

}  // namespace miru::detail
