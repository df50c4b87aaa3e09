# ctspline_compile_options(<target>) gives a target the project's language levels, warnings and
# sanitizers. All of it is private, so none of it reaches a project that links to ctspline.
function(ctspline_compile_options target)
  set_target_properties(${target} PROPERTIES
    C_STANDARD 11 C_STANDARD_REQUIRED ON C_EXTENSIONS OFF
    CXX_STANDARD 17 CXX_STANDARD_REQUIRED ON CXX_EXTENSIONS OFF)
  # -Wno-psabi: vectors cross only inlined functions, so their calling convention is moot.
  # -Wno-pass-failed: a loop that Clang does not unroll on request is only slower.
  target_compile_options(${target} PRIVATE
    -Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wformat=2 -Wundef -Wvla -Wno-psabi
    "$<$<COMPILE_LANG_AND_ID:C,Clang>:-Wno-pass-failed>"
    "$<$<COMPILE_LANGUAGE:C>:-Wstrict-prototypes;-Wmissing-prototypes>")
  if(CTSPLINE_WERROR)
    target_compile_options(${target} PRIVATE -Werror)
  endif()
  if(CTSPLINE_SANITIZE)
    set(sanitizers -fsanitize=address,undefined -fno-sanitize-recover=all)
    if(CTSPLINE_SANITIZE STREQUAL "thread")
      set(sanitizers -fsanitize=thread)
    endif()
    # UBSan's checks of pointers double the time that Eigen's templates take to compile, and
    # AddressSanitizer catches most of what they would. So only C has them.
    target_compile_options(${target} PRIVATE ${sanitizers} -fno-omit-frame-pointer
      $<$<COMPILE_LANGUAGE:CXX>:-fno-sanitize=null,alignment,vptr,pointer-overflow,object-size>)
    # Under AddressSanitizer, Eigen would allocate in another way than in the Ceres that is linked.
    target_compile_definitions(${target} PRIVATE CTS_SANITIZE
      $<$<COMPILE_LANGUAGE:CXX>:EIGEN_MALLOC_ALREADY_ALIGNED=1>)
    target_link_options(${target} PRIVATE ${sanitizers})
  endif()
endfunction()

# For tests, whose C++ takes longer to optimise than to run.
function(ctspline_compile_quickly target)
  target_compile_options(${target} PRIVATE $<$<AND:$<COMPILE_LANGUAGE:CXX>,$<CONFIG:Release>>:-O0>)
endfunction()
