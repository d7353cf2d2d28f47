# Radios made of software, which share one simulated air between processes.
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

# Stand-ins for the boards, over which the real drivers run. They are never installed.
if(NOT WEFT_TESTS)
  return()
endif()

add_library(weft_stand_in STATIC stand_in/analog.c stand_in/stand_in.c)
target_compile_options(weft_stand_in PRIVATE ${WEFT_WARNINGS})
target_link_libraries(weft_stand_in PUBLIC weft_air)

function(add_stand_in name)
  add_library(${name}_stand_in SHARED ${ARGN})
  target_compile_options(${name}_stand_in PRIVATE
                         "$<IF:$<COMPILE_LANGUAGE:C>,${WEFT_WARNINGS},-Wall;-Wshadow>")
  target_link_libraries(${name}_stand_in PRIVATE weft_stand_in)
  set_target_properties(${name}_stand_in PROPERTIES OUTPUT_NAME ${name} SOVERSION 0
                        LIBRARY_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/stand-in")
endfunction()

add_stand_in(hackrf hackrf/board.c hackrf/library.c)
add_stand_in(rtlsdr rtlsdr/library.c)

find_path(LIMESUITE_HEADERS IConnection.h PATH_SUFFIXES lime)
find_library(LIMESUITE_LIBRARY LimeSuite)
if(LIMESUITE_HEADERS AND LIMESUITE_LIBRARY)
  add_stand_in(lime lime/board.cpp lime/chip.cpp lime/registry.cpp)
  target_compile_features(lime_stand_in PRIVATE cxx_std_17)
  target_include_directories(lime_stand_in SYSTEM PRIVATE ${LIMESUITE_HEADERS})
  target_link_libraries(lime_stand_in PRIVATE ${LIMESUITE_LIBRARY})
else()
  message(STATUS "The stand-in LimeSDR and its tests are left out, as liblimesuite-dev is missing")
endif()
