cmake_minimum_required(VERSION 3.16)
project(miru_example LANGUAGES CXX)

set(MIRU_SDK "" CACHE PATH "The folder sdk/cpp, to build it here. Leave it empty to use an installed copy.")
if(MIRU_SDK)
  include(FetchContent)
  FetchContent_Declare(miru SOURCE_DIR ${MIRU_SDK})
  FetchContent_MakeAvailable(miru)
else()
  find_package(miru 0.1 REQUIRED)
endif()

add_executable(example main.cpp)
target_link_libraries(example PRIVATE miru::miru)
