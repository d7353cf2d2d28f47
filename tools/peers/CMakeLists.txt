# The peer benchmark. Its IT++ rows are built only where IT++ is installed.
add_executable(weft-peers EXCLUDE_FROM_ALL peers.c links.c primitives.c decoders.c)
target_compile_options(weft-peers PRIVATE -Wno-deprecated-declarations) # liquid.h marks the wrong ones
target_link_libraries(weft-peers PRIVATE weft_core)

pkg_check_modules(ITPP QUIET IMPORTED_TARGET itpp)
if(ITPP_FOUND)
  enable_language(CXX)
  target_sources(weft-peers PRIVATE iterative.c itpp.cpp)
  target_compile_definitions(weft-peers PRIVATE PEERS_HAVE_ITPP)
  target_link_libraries(weft-peers PRIVATE PkgConfig::ITPP)
endif()
if(WEFT_TESTS)
  set_target_properties(weft-peers PROPERTIES EXCLUDE_FROM_ALL OFF)
endif()
