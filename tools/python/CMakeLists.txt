# The module finds libweft by the relative path in library.txt, so the installed tree can be moved.
file(GLOB sources CONFIGURE_DEPENDS weft/*.py weft/py.typed)

# With build/python on PYTHONPATH, it runs from the build folder.
file(MAKE_DIRECTORY "${PROJECT_BINARY_DIR}/python/weft")
foreach(source ${sources})
  configure_file("${source}" "${PROJECT_BINARY_DIR}/python/weft/" COPYONLY)
endforeach()
file(GENERATE OUTPUT "${PROJECT_BINARY_DIR}/python/weft/library.txt"
     CONTENT "../../$<TARGET_SONAME_FILE_NAME:weft_library>\n")

set(module_folder lib/python3/dist-packages/weft)
file(RELATIVE_PATH to_library "${CMAKE_INSTALL_PREFIX}/${module_folder}"
     "${CMAKE_INSTALL_FULL_LIBDIR}")
file(GENERATE OUTPUT library.txt
     CONTENT "${to_library}/$<TARGET_SONAME_FILE_NAME:weft_library>\n")
install(FILES ${sources} "${CMAKE_CURRENT_BINARY_DIR}/library.txt" DESTINATION ${module_folder})
