add_executable(key_reference key_reference.c)
target_compile_options(key_reference PRIVATE ${WEFT_WARNINGS})
target_link_libraries(key_reference PRIVATE weft_core)
