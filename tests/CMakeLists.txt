# The name of a file says how it runs:
#   test_*.c    quick cmocka tests; CI repeats them under the sanitizers   (label: unit)
#   check_*.c   cmocka tests that simulate error rates                     (label: statistical)
#   test_*.sh   the built program, used as a person would use it           (label: program)
# A quick test with "ring" or "thread" in its name also runs under the thread sanitizer.

file(GLOB support_sources CONFIGURE_DEPENDS support/*.c)
add_library(weft_test_support STATIC ${support_sources})
target_include_directories(weft_test_support PUBLIC .)
target_link_libraries(weft_test_support PUBLIC weft_core PkgConfig::CMOCKA)

file(GLOB_RECURSE files RELATIVE "${CMAKE_CURRENT_SOURCE_DIR}" CONFIGURE_DEPENDS
     test_*.c check_*.c test_*.sh)
foreach(file ${files})
  string(REGEX REPLACE "\\.(c|sh)$" "" name "${file}")
  string(REPLACE "/" "." name "${name}")
  if(file MATCHES "\\.sh$")
    add_test(NAME ${name} COMMAND bash "${CMAKE_CURRENT_SOURCE_DIR}/${file}")
    set(label program)
  else()
    add_executable(${name} ${file})
    target_link_libraries(${name} PRIVATE weft_test_support)
    add_test(NAME ${name} COMMAND ${name})
    if(name MATCHES "\\.check_")
      set(label statistical)
    else()
      set(label unit)
    endif()
  endif()
  set_tests_properties(${name} PROPERTIES LABELS ${label} TIMEOUT 600 ENVIRONMENT
      "WEFT=${PROJECT_BINARY_DIR}/weft;WEFT_BUILD=${PROJECT_BINARY_DIR};WEFT_SOURCE=${PROJECT_SOURCE_DIR}")
endforeach()

# A folder whose tests need more, such as an optional library, says so in extra.cmake.
file(GLOB_RECURSE extras CONFIGURE_DEPENDS extra.cmake)
foreach(extra ${extras})
  include("${extra}")
endforeach()
