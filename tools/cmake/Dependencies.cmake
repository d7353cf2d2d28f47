# The libraries that weft needs. tools/packages/ names their Debian packages.
find_package(PkgConfig REQUIRED)
find_package(Threads REQUIRED)
pkg_check_modules(LIBRARIES REQUIRED IMPORTED_TARGET fftw3f inih jansson SoapySDR volk zlib)
pkg_check_modules(NCURSES REQUIRED IMPORTED_TARGET ncursesw)
find_library(FFTW_THREADS_LIBRARY fftw3f_threads REQUIRED)
find_library(LIQUID_LIBRARY liquid REQUIRED)
find_library(FEC_LIBRARY fec REQUIRED)

add_library(weft_dependencies INTERFACE)
target_link_libraries(weft_dependencies INTERFACE ${LIQUID_LIBRARY} ${FEC_LIBRARY}
                      ${FFTW_THREADS_LIBRARY} PkgConfig::LIBRARIES Threads::Threads m)

if(WEFT_TESTS)
  pkg_check_modules(CMOCKA QUIET IMPORTED_TARGET cmocka)
  set(remedy "install the packages of tools/packages/test.txt")
  if(NOT CMOCKA_FOUND AND WEFT_TESTS STREQUAL "AUTO")
    message(STATUS "The tests are left out, as cmocka is missing; for them, ${remedy}")
    set(WEFT_TESTS OFF) # not in the cache, so that the next run looks again
  elseif(NOT CMOCKA_FOUND)
    message(FATAL_ERROR "The tests need cmocka: ${remedy}, or give -DWEFT_TESTS=OFF")
  endif()
endif()
