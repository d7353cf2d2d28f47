# Warnings, floating-point rules and sanitizers.
include(CheckCCompilerFlag)

set(WEFT_WARNINGS -Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wno-sign-conversion -Wvla -Wundef
    -Wformat=2 -Wcast-qual -Wstrict-prototypes -Wmissing-prototypes)
if(CMAKE_C_COMPILER_ID MATCHES "Clang")
  list(APPEND WEFT_WARNINGS -Wno-gnu-complex-integer) # raised inside VOLK's headers
endif()
if(WEFT_WERROR)
  list(APPEND WEFT_WARNINGS -Werror)
endif()

# Not -ffast-math: the receiver must be able to see NaN in its input.
add_compile_options(-fno-math-errno -fno-trapping-math -ffp-contract=fast -Wno-psabi)

# Without this, every complex product calls a library function that handles infinities.
check_c_compiler_flag(-fcx-limited-range WEFT_HAS_LIMITED_RANGE)
if(WEFT_HAS_LIMITED_RANGE)
  add_compile_options(-fcx-limited-range)
endif()

if(WEFT_SANITIZE)
  add_compile_options(-fsanitize=${WEFT_SANITIZE} -fno-sanitize-recover=all -fno-omit-frame-pointer)
  add_link_options(-fsanitize=${WEFT_SANITIZE})
endif()

add_link_options(LINKER:--as-needed)
