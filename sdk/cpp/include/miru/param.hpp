#pragma once

#include <cstdint>
#include <limits>
#include <memory>
#include <optional>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

namespace miru {

namespace detail {
struct Value;
}

enum class Type { Null, Boolean, Integer, Float, String, List, Map };

/// "null", "boolean", "integer", "float", "string", "list" or "map".
std::string to_string(Type type);

/// One value of a config. It shares the config's data, so it may outlive the config.
class Param {
 public:
  const std::string& config_type() const { return config_type_; }
  /// A JSON Pointer.
  const std::string& path() const { return path_; }
  Type type() const;

  /// The value at a JSON Pointer or a dotted path, which may start with the config type.
  Param param(const std::string& path) const;
  bool has(const std::string& path) const;

  bool as_bool() const;
  std::int64_t as_int() const;
  std::uint64_t as_uint() const;
  /// Also takes an integer that a double holds exactly.
  double as_double() const;
  std::string as_string() const;
  std::vector<Param> as_list() const;
  /// In the file's order.
  std::vector<std::pair<std::string, Param>> as_map() const;

  /// `bool`, any integer type, `double`, `std::string`, or a `std::vector` of those. It refuses what would not fit.
  template <typename T>
  T as() const {
    if constexpr (std::is_same_v<T, bool>) {
      return as_bool();
    } else if constexpr (std::is_integral_v<T>) {
      using Limits = std::numeric_limits<T>;
      if constexpr (Limits::is_signed) return static_cast<T>(signed_within(Limits::min(), Limits::max()));
      if constexpr (!Limits::is_signed) return static_cast<T>(unsigned_within(Limits::max()));
    } else if constexpr (std::is_floating_point_v<T>) {
      static_assert(sizeof(T) >= sizeof(double), "a float would round the value: cast as_double() yourself");
      return as_double();
    } else if constexpr (std::is_same_v<T, std::string>) {
      return as_string();
    } else {
      T items;
      for (const Param& item : as_list()) items.push_back(item.as<typename T::value_type>());
      return items;
    }
  }

 protected:
  Param(std::string config_type, std::string path, std::shared_ptr<const detail::Value> value);
  const detail::Value& value() const { return *value_; }

 private:
  std::int64_t signed_within(std::int64_t least, std::int64_t most) const;
  std::uint64_t unsigned_within(std::uint64_t most) const;
  std::vector<std::pair<Param, std::size_t>> readings(const std::string& path) const;
  std::optional<Param> child(const std::string& key) const;
  const detail::Value& expect(Type wanted) const;
  [[noreturn]] void missing(const std::string& path, const std::string& key, const std::string& rest) const;
  [[noreturn]] void refuse(const char* code, const std::string& wanted, const std::string& found) const;

  std::string config_type_;
  std::string path_;
  std::shared_ptr<const detail::Value> value_;
};

namespace query {

inline Param get_param(const Param& root, const std::string& path) { return root.param(path); }
inline bool has_param(const Param& root, const std::string& path) { return root.has(path); }

}  // namespace query
}  // namespace miru
