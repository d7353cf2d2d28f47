add_executable(weft-soak soak.c)
target_compile_options(weft-soak PRIVATE ${WEFT_WARNINGS})
target_link_libraries(weft-soak PRIVATE weft_core)
