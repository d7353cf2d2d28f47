# A file named *_kernel.c is compiled once for each instruction set: see src/dsp/simd.h.
set(WEFT_FLAGS_avx2 -mavx2 -mfma -mbmi2 -mpopcnt)
set(WEFT_FLAGS_avx512 ${WEFT_FLAGS_avx2} -mavx512f -mavx512bw -mavx512dq -mavx512vl)

# These checks, on every access of an unrolled kernel, take minutes to compile. ASan still sees them.
set(WEFT_KERNEL_FLAGS "")
if(WEFT_SANITIZE MATCHES "undefined")
  set(WEFT_KERNEL_FLAGS -fno-sanitize=pointer-overflow,null,alignment,object-size)
endif()
if(WEFT_SANITIZE MATCHES "fuzzer")
  list(APPEND WEFT_KERNEL_FLAGS -fno-sanitize=fuzzer-no-link)
endif()

# GCC would make loops over vectors a memcpy in 16-byte moves, which keeps them out of registers.
if(CMAKE_C_COMPILER_ID STREQUAL "GNU")
  list(APPEND WEFT_KERNEL_FLAGS -fno-tree-loop-distribute-patterns)
endif()

# Appends the AVX2 and AVX-512 builds of the kernels to the source list named `variable`.
function(weft_expand_kernels variable)
  if(NOT CMAKE_SYSTEM_PROCESSOR MATCHES "^(x86_64|AMD64|amd64)$")
    return()
  endif()
  set(sources ${${variable}})
  set(kernels ${sources})
  list(FILTER kernels INCLUDE REGEX "_kernel\\.c$")
  foreach(kernel ${kernels})
    file(RELATIVE_PATH name "${PROJECT_SOURCE_DIR}/src" "${kernel}")
    set_property(SOURCE "${kernel}" PROPERTY COMPILE_OPTIONS ${WEFT_KERNEL_FLAGS})
    foreach(level avx2 avx512)
      set(wrapper "${PROJECT_BINARY_DIR}/generated/${level}/${name}")
      file(CONFIGURE OUTPUT "${wrapper}" @ONLY
           CONTENT "#define SIMD_SUFFIX ${level}\n#include \"${name}\"\n")
      set_property(SOURCE "${wrapper}" PROPERTY COMPILE_OPTIONS ${WEFT_FLAGS_${level}}
                   ${WEFT_KERNEL_FLAGS})
      list(APPEND sources "${wrapper}")
    endforeach()
  endforeach()
  set(${variable} ${sources} PARENT_SCOPE)
endfunction()
