# Compiles the INI files under `folder` into the table that src/base/shipped.h declares, so that
# the program and the library find them wherever they are installed.
function(weft_embed variable folder)
  file(GLOB_RECURSE names RELATIVE "${folder}" CONFIGURE_DEPENDS "${folder}/*.ini")
  list(TRANSFORM names REPLACE "\\.ini$" "")
  list(SORT names COMPARE NATURAL)
  set(rows "")
  foreach(name ${names})
    set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS "${folder}/${name}.ini")
    file(READ "${folder}/${name}.ini" hex HEX)
    string(LENGTH "${hex}" digits)
    string(REGEX REPLACE "(..)" "0x\\1," bytes "${hex}")
    get_filename_component(group "${name}" DIRECTORY)
    get_filename_component(leaf "${name}" NAME)
    string(APPEND rows
           "    {\"${group}\", \"${leaf}\", (const unsigned char[]){${bytes}0}, ${digits} / 2},\n")
  endforeach()
  set(source "${PROJECT_BINARY_DIR}/generated/shipped_files.c")
  file(CONFIGURE OUTPUT "${source}" @ONLY CONTENT
       "#include \"base/shipped.h\"\n\nconst ShippedFile shipped_files[] = {\n${rows}    {0}};\n")
  set(${variable} "${source}" PARENT_SCOPE)
endfunction()
