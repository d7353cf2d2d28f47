# libFuzzer targets, one for each fuzz_*.c. tools/fuzz/run builds and runs them.
if(NOT WEFT_FUZZ)
  return()
endif()

file(GLOB targets RELATIVE "${CMAKE_CURRENT_SOURCE_DIR}" CONFIGURE_DEPENDS fuzz_*.c)
list(TRANSFORM targets REPLACE "\\.c$" "")
foreach(target ${targets})
  add_executable(${target} ${target}.c)
  target_link_libraries(${target} PRIVATE weft_core)
  target_link_options(${target} PRIVATE -fsanitize=fuzzer)
endforeach()
add_custom_target(fuzzers DEPENDS ${targets})
