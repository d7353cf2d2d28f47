# The man page and the bash completion, which the program prints from its tables of options.
if(CMAKE_CROSSCOMPILING)
  return()
endif()

add_custom_command(OUTPUT weft.1 weft.bash DEPENDS weft
                   COMMAND weft help --man > weft.1
                   COMMAND weft help --completion > weft.bash)
add_custom_target(manual ALL DEPENDS weft.1 weft.bash)
add_dependencies(runtime manual)

install(FILES "${CMAKE_CURRENT_BINARY_DIR}/weft.1" DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
install(FILES "${CMAKE_CURRENT_BINARY_DIR}/weft.bash" RENAME weft
        DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions)
