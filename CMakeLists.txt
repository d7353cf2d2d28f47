cmake_minimum_required(VERSION 3.18)
project(weft VERSION 0.1.0 LANGUAGES C
        DESCRIPTION "Software-defined radio transceiver for five coded systems")

option(WEFT_WERROR "Treat warnings in the source as errors" OFF)
set(WEFT_TESTS AUTO CACHE STRING "Build the tests: ON, OFF, or AUTO for whenever cmocka is there")
option(WEFT_FUZZ "Build the libFuzzer targets; needs clang" OFF)
set(WEFT_SANITIZE "" CACHE STRING "Value for -fsanitize=, such as address,undefined")

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()
set(CMAKE_C_STANDARD 17)
set(CMAKE_C_STANDARD_REQUIRED ON)
set(CMAKE_C_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

include(GNUInstallDirs)
include(tools/cmake/Compiler.cmake)
include(tools/cmake/Dependencies.cmake)
include(tools/cmake/Embed.cmake)
include(tools/cmake/Kernels.cmake)

# Sets `variable` to the C files in the named folders of src/.
function(weft_sources variable)
  list(TRANSFORM ARGN REPLACE "(.+)" "${PROJECT_SOURCE_DIR}/src/\\1/*.c")
  file(GLOB_RECURSE files CONFIGURE_DEPENDS ${ARGN})
  set(${variable} ${files} PARENT_SCOPE)
endfunction()

# Everything below the user interface. The program, the tests and libweft all link it.
weft_sources(core_sources base dsp fec waveform modem frontend channel recording radio mac port
             station lab)
weft_expand_kernels(core_sources)
weft_embed(shipped_source "${PROJECT_SOURCE_DIR}/profiles")
add_library(weft_core STATIC ${core_sources} ${shipped_source})
target_include_directories(weft_core PUBLIC src include)
target_compile_definitions(weft_core PUBLIC _GNU_SOURCE WEFT_VERSION_TEXT="${PROJECT_VERSION}")
target_compile_options(weft_core PRIVATE ${WEFT_WARNINGS})
target_link_libraries(weft_core PUBLIC weft_dependencies)

# libweft exports the functions of include/weft/ and nothing else.
weft_sources(api_sources api)
add_library(weft_library SHARED ${api_sources})
add_library(weft::weft ALIAS weft_library)
set_target_properties(weft_library PROPERTIES OUTPUT_NAME weft EXPORT_NAME weft
                      VERSION ${PROJECT_VERSION} SOVERSION 0)
target_include_directories(weft_library INTERFACE $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>)
target_compile_options(weft_library PRIVATE ${WEFT_WARNINGS})
target_link_libraries(weft_library PRIVATE weft_core)

weft_sources(program_sources cli panel)
add_executable(weft ${program_sources})
target_compile_options(weft PRIVATE ${WEFT_WARNINGS})
target_link_libraries(weft PRIVATE weft_core PkgConfig::NCURSES)

# What tools/run builds: all that is installed. The virtual radio and the man page add themselves.
add_custom_target(runtime DEPENDS weft weft_library)

include(tools/cmake/Install.cmake)

file(GLOB tool_projects CONFIGURE_DEPENDS tools/*/CMakeLists.txt)
foreach(tool_project ${tool_projects})
  get_filename_component(tool_folder "${tool_project}" DIRECTORY)
  add_subdirectory("${tool_folder}")
endforeach()

if(WEFT_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
