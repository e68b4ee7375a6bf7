cmake_minimum_required(VERSION 3.18...3.31)
project(lpm LANGUAGES CXX)

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
option(LPM_SANITIZE "Build with the address and undefined-behaviour sanitizers" OFF)

find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module ${SKBUILD_SABI_COMPONENT})
find_package(nanobind CONFIG REQUIRED)
find_package(Threads REQUIRED)

# Builds the folder lpm/_kernel/NAME into the extension module lpm._kernel._NAME.
function(lpm_kernel_part name)
  nanobind_add_module(_${name} STABLE_ABI NB_STATIC NOMINSIZE ${ARGN})
  target_include_directories(_${name} PRIVATE ${PROJECT_SOURCE_DIR}/lpm/_kernel)
  target_link_libraries(_${name} PRIVATE Threads::Threads)
  if(NOT MSVC)
    # Without fused multiply-adds every processor rounds alike.
    target_compile_options(_${name} PRIVATE -Wall -Wextra -ffp-contract=off)
  endif()
  if(LPM_SANITIZE)
    target_compile_options(_${name} PRIVATE -O1 -g1 -fsanitize=address,undefined -fno-sanitize-recover=all)
    target_link_options(_${name} PRIVATE -fsanitize=address,undefined)
  endif()
  install(TARGETS _${name} LIBRARY DESTINATION lpm/_kernel)
endfunction()

foreach(part design diagram manystate network products simulation slopes)
  add_subdirectory(lpm/_kernel/${part})
endforeach()
