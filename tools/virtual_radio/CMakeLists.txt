# Two radios made of software, which share one simulated air between processes.
enable_language(CXX)

add_library(weft_air STATIC air.c air_reader.c)
target_include_directories(weft_air PUBLIC ..)
target_compile_options(weft_air PRIVATE ${WEFT_WARNINGS})
target_link_libraries(weft_air PUBLIC weft_core)

# The SoapySDR module behind driver=weft.
add_library(weftSupport MODULE device.cpp module.cpp receiver.c stream.cpp transmitter.c)
target_compile_features(weftSupport PRIVATE cxx_std_17)
target_compile_options(weftSupport PRIVATE
                       "$<IF:$<COMPILE_LANGUAGE:C>,${WEFT_WARNINGS},-Wall;-Wshadow>")
target_link_libraries(weftSupport PRIVATE weft_air)
set_target_properties(weftSupport PROPERTIES CXX_VISIBILITY_PRESET hidden
                      LIBRARY_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/soapy")
add_dependencies(runtime weftSupport)
install(TARGETS weftSupport DESTINATION ${CMAKE_INSTALL_LIBDIR}/SoapySDR/modules0.8)

# A stand-in for libhackrf, on which the real SoapyHackRF driver runs. It is never installed.
if(WEFT_TESTS)
  add_library(hackrf_stand_in SHARED hackrf/board.c hackrf/library.c)
  target_compile_options(hackrf_stand_in PRIVATE ${WEFT_WARNINGS})
  target_link_libraries(hackrf_stand_in PRIVATE weft_air)
  set_target_properties(hackrf_stand_in PROPERTIES OUTPUT_NAME hackrf SOVERSION 0
                        LIBRARY_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/stand-in")
endif()
