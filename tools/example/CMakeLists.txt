# Builds by itself against an installed weft, or as part of weft.
cmake_minimum_required(VERSION 3.18)
project(weft_example C)

if(NOT TARGET weft::weft)
  find_package(weft 0.1 REQUIRED)
endif()
add_executable(roundtrip roundtrip.c)
target_link_libraries(roundtrip PRIVATE weft::weft)
