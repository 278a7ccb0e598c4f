cmake_minimum_required(VERSION 3.16)
project(miru VERSION 0.1.0 LANGUAGES CXX)

include(CMakePackageConfigHelpers)
include(GNUInstallDirs)

string(COMPARE EQUAL "${PROJECT_SOURCE_DIR}" "${CMAKE_SOURCE_DIR}" is_top_level)
option(MIRU_INSTALL "Install the library, for find_package(miru)" ${is_top_level})

find_package(CURL 7.40 REQUIRED)
find_package(nlohmann_json 3.7 REQUIRED)
find_package(Threads REQUIRED)

add_library(miru src/agent.cpp src/config.cpp src/hold.cpp src/json.cpp src/param.cpp src/source.cpp src/watch.cpp)
add_library(miru::miru ALIAS miru)
target_compile_features(miru PUBLIC cxx_std_17)
target_include_directories(miru PUBLIC
  $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
  $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_link_libraries(miru PRIVATE CURL::libcurl Threads::Threads $<BUILD_INTERFACE:nlohmann_json::nlohmann_json>)
# ROS 2 components are shared libraries, and link this one.
set_target_properties(miru PROPERTIES POSITION_INDEPENDENT_CODE ON)

if(MIRU_INSTALL)
  set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/miru)
  write_basic_package_version_file(miru-config-version.cmake COMPATIBILITY AnyNewerVersion)
  install(TARGETS miru EXPORT miru-targets)
  install(DIRECTORY include/ DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
  install(EXPORT miru-targets NAMESPACE miru:: DESTINATION ${package_folder})
  install(FILES cmake/miru-config.cmake ${PROJECT_BINARY_DIR}/miru-config-version.cmake DESTINATION ${package_folder})
endif()
