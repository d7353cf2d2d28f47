add_executable(code_design EXCLUDE_FROM_ALL code_design.c protograph.c)
target_compile_options(code_design PRIVATE ${WEFT_WARNINGS})
target_link_libraries(code_design PRIVATE weft_core)
