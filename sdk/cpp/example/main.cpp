// example SCHEMA [INSTANCE]: prints the config, then each change.
#include <unistd.h>

#include <iostream>
#include <miru/miru.hpp>

using miru::config::ConfigInstance;

static void show(const ConfigInstance& config) {
  const auto wheels = miru::query::get_param(config, "drive.wheels").as_int();
  const auto speed = miru::query::get_param(config, "drive.max_speed").as_double();
  std::cout << wheels << " wheels, at most " << speed << " m/s" << std::endl;
}

int main(int argc, char** argv) try {
  const char* schema = argc > 1 ? argv[1] : "";
  const auto config = argc > 2 ? ConfigInstance::from_file(schema, argv[2]) : ConfigInstance::from_agent(schema);
  {
    const auto hold = config.hold("starting");
    show(config);
  }
  config.report_healthy();

  const auto watch = config.watch([](const miru::Change& change) {
    std::cout << "changed:";
    for (const auto& path : change.changed) std::cout << ' ' << path;
    std::cout << '\n';
    try {
      show(change.config);
    } catch (const miru::Error& error) {
      change.config.report_unhealthy(error.what());
      return;
    }
    change.config.report_healthy();
  });
  pause();
} catch (const miru::Error& error) {
  std::cerr << "error: " << error.what() << '\n';
  return 1;
}
