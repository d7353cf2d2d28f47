# The peer benchmark. tools/peers/run puts conda-forge's liquid-dsp and weft's release into these
# folders where it can. The IT++ rows are built only where IT++ is installed.
set(liquid "${CMAKE_CURRENT_BINARY_DIR}/liquid")
set(release "${CMAKE_CURRENT_BINARY_DIR}/release")

add_executable(weft-peers-liquid EXCLUDE_FROM_ALL solo.c entrant.c liquid_jobs.c tone.c)
target_compile_options(weft-peers-liquid PRIVATE -Wno-deprecated-declarations) # liquid.h marks the wrong ones
if(EXISTS "${liquid}/lib/libliquid.so")
  set(liquid_origin "conda-forge's build, with SIMD kernels")
  target_include_directories(weft-peers-liquid SYSTEM PRIVATE "${liquid}/include")
  # weft_core's archive alone, since the target would bring the system's liquid-dsp along.
  target_include_directories(weft-peers-liquid PRIVATE "${PROJECT_SOURCE_DIR}/src")
  target_compile_definitions(weft-peers-liquid PRIVATE _GNU_SOURCE)
  target_link_libraries(weft-peers-liquid PRIVATE $<TARGET_FILE:weft_core> "${liquid}/lib/libliquid.so" m)
else()
  set(liquid_origin "the system's. Debian's has no SIMD kernels, and micromamba would fetch one that has")
  target_link_libraries(weft-peers-liquid PRIVATE weft_core)
endif()

add_executable(weft-peers EXCLUDE_FROM_ALL peers.c quoted.c entrant.c process.c whole_rx.c links.c
               primitives.c tone.c decoders.c iterative.c noisy_frames.c against_release.c)
target_compile_definitions(weft-peers PRIVATE
  PEERS_WEFT="$<TARGET_FILE:weft>" PEERS_LIQUID_SOLO="$<TARGET_FILE:weft-peers-liquid>"
  PEERS_RELEASE="${release}" PEERS_RELEASE_SOLO="${CMAKE_CURRENT_BINARY_DIR}/weft-peers-release"
  PEERS_LIQUID_ORIGIN="${liquid_origin}")
target_link_libraries(weft-peers PRIVATE weft_core)
add_dependencies(weft-peers weft weft-peers-liquid)

if(EXISTS "${release}/build/libweft_core.a")
  add_executable(weft-peers-release EXCLUDE_FROM_ALL solo.c entrant.c release_jobs.c iterative.c
                 noisy_frames.c)
  target_include_directories(weft-peers-release PRIVATE "${release}/src")
  target_compile_definitions(weft-peers-release PRIVATE _GNU_SOURCE PEERS_OF_RELEASE)
  target_link_libraries(weft-peers-release PRIVATE "${release}/build/libweft_core.a" weft_dependencies)
  add_dependencies(weft-peers weft-peers-release)
endif()

pkg_check_modules(ITPP QUIET IMPORTED_TARGET itpp)
if(ITPP_FOUND)
  enable_language(CXX)
  target_sources(weft-peers PRIVATE against_itpp.c itpp.cpp)
  target_compile_definitions(weft-peers PRIVATE PEERS_HAVE_ITPP)
  target_link_libraries(weft-peers PRIVATE PkgConfig::ITPP)
endif()
if(WEFT_TESTS)
  set_target_properties(weft-peers PROPERTIES EXCLUDE_FROM_ALL OFF)
endif()
