#pragma once

#include <stdexcept>
#include <string>
#include <utility>

namespace miru {

/// Every failure of this library.
class Error : public std::runtime_error {
 public:
  Error(std::string code, const std::string& message) : std::runtime_error(message), code_(std::move(code)) {}

  /// Stable, such as "path_not_found". `what()` is for people.
  const std::string& code() const noexcept { return code_; }

 private:
  std::string code_;
};

}  // namespace miru
