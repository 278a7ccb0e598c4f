#pragma once

#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "miru/param.hpp"

namespace miru::detail {

using ValuePtr = std::shared_ptr<const Value>;

struct Value {
  Type type = Type::Null;
  bool boolean = false;
  double number = 0;
  /// A string, or the digits of an integer, which may be of any size.
  std::string text;
  /// The items of a list, or the values of a map in the order of `keys`.
  std::vector<ValuePtr> items;
  std::vector<std::string> keys;
  std::map<std::string, std::size_t> positions;

  /// Null where there is no such key or index.
  ValuePtr get(const std::string& key) const;
  void set(const std::string& key, ValuePtr value);
  std::optional<std::string> text_at(const std::string& key) const;
  bool is_true_at(const std::string& key) const;
  std::vector<ValuePtr> list_at(const std::string& key) const;
};

ValuePtr make_string(std::string text);

/// A JSON object whose values are in miru's wire form, or null for anything else.
ValuePtr parse_answer(const std::string& text);

/// A JSON string.
std::string quote(const std::string& text);

std::string below(const std::string& pointer, const std::string& key);

std::vector<std::string> changed_paths(const Value& old, const Value& now, const std::string& pointer = "");

}  // namespace miru::detail
