# The libraries, each shared and static:
#   ctspline::costs, ctspline::costs_static        splines and cost functions; C and libm only
#   ctspline::ctspline, ctspline::ctspline_static  the same, the frontal solver and the Ceres shim

# ctspline_glob(<result> <pattern>... [EXCEPT <file>...])
function(ctspline_glob result)
  cmake_parse_arguments(arg "" "" "EXCEPT" ${ARGN})
  file(GLOB files CONFIGURE_DEPENDS RELATIVE ${PROJECT_SOURCE_DIR} ${arg_UNPARSED_ARGUMENTS})
  list(REMOVE_ITEM files "" ${arg_EXCEPT})
  set(${result} ${files} PARENT_SCOPE)
endfunction()

# The kernels are compiled once for each instruction set.
ctspline_glob(kernel_sources
  cost_functions/residuals/*.c cost_functions/camera/*.c cost_functions/spline/*.c
  cost_functions/kernels.c cost_functions/padding.c
  EXCEPT cost_functions/camera/fold.c cost_functions/spline/basis.c)
set(solver_kernel_sources solver/eliminate.c solver/evaluate.c solver/invert.c solver/kernels.c)

ctspline_glob(sensor_sources c_api/sensors/*.c)
ctspline_glob(shim_sources c_api/problem.c shim/*.c shim/*.cc shim/autodiff/*.cc)
ctspline_glob(solver_sources solver/*.c EXCEPT ${solver_kernel_sources})
ctspline_glob(cost_sources c_api/*.c cost_functions/*.c cost_functions/*/*.c
  EXCEPT ${kernel_sources} ${shim_sources})

if(CMAKE_EXECUTABLE_FORMAT STREQUAL "ELF")
  set(elf ON)
else()
  set(elf OFF)
endif()

# Structs may grow with each minor version, so each is an ABI of its own.
set(abi_version ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})
set(exports ${PROJECT_BINARY_DIR}/exports.map)
configure_file(cmake/exports.map.in ${exports} @ONLY)

function(ctspline_add_objects target)
  add_library(${target} OBJECT ${ARGN})
  ctspline_compile_options(${target})
  target_include_directories(${target} PRIVATE ${PROJECT_SOURCE_DIR} c_api/include)
  # Symbols can be made local only in machine code, so link-time optimisation is off.
  target_compile_options(${target} PRIVATE -fno-lto)
  set_target_properties(${target} PROPERTIES
    POSITION_INDEPENDENT_CODE ON INTERPROCEDURAL_OPTIMIZATION OFF
    C_VISIBILITY_PRESET hidden CXX_VISIBILITY_PRESET hidden VISIBILITY_INLINES_HIDDEN ON)
endfunction()

# ctspline_add_kernels(<name> <source>...) compiles the sources once for each instruction set, and
# lists those object libraries in <name>_objects, after ctspline_<name>_objects.
# Fusing a multiply and an add only drops a rounding, and nothing reads errno after sqrt.
function(ctspline_add_kernels name)
  set(targets ctspline_${name}_portable)
  ctspline_add_objects(ctspline_${name}_portable ${ARGN})
  if(CMAKE_SYSTEM_PROCESSOR MATCHES "^(x86_64|AMD64|amd64)$")
    list(APPEND targets ctspline_${name}_avx2)
    ctspline_add_objects(ctspline_${name}_avx2 ${ARGN})
    # On x86, GCC interleaves independent chains of arithmetic only when it is asked to. Clang's
    # tools refuse those flags, and get the same sources from the portable build.
    target_compile_options(ctspline_${name}_avx2 PRIVATE -mavx2 -mfma -DCTS_BUILD_AVX2
      "$<$<C_COMPILER_ID:GNU>:-fschedule-insns>" "$<$<C_COMPILER_ID:GNU>:-fsched-pressure>")
    set_target_properties(ctspline_${name}_avx2 PROPERTIES EXPORT_COMPILE_COMMANDS OFF)
    target_compile_definitions(ctspline_${name}_objects PRIVATE CTS_HAVE_AVX2)
    target_compile_definitions(ctspline_${name}_portable PRIVATE CTS_HAVE_AVX2)
  endif()
  foreach(target IN LISTS targets)
    target_compile_options(${target} PRIVATE -ffp-contract=fast -fno-math-errno)
  endforeach()
  set(${name}_objects ctspline_${name}_objects ${targets} PARENT_SCOPE)
endfunction()

# ctspline_add_library(<name> <file name> <object library>...)
function(ctspline_add_library name file_name)
  list(TRANSFORM ARGN REPLACE ".+" "$<TARGET_OBJECTS:\\0>" OUTPUT_VARIABLE objects)
  add_library(${file_name} SHARED ${objects})
  set_target_properties(${file_name} PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION ${abi_version})

  if(elf)
    target_link_options(${file_name} PRIVATE "LINKER:--version-script=${exports}")
    set_target_properties(${file_name} PROPERTIES LINK_DEPENDS ${exports})

    set(script ${CMAKE_CURRENT_FUNCTION_LIST_DIR}/SealObjects.cmake)
    set(sealed ${CMAKE_CURRENT_BINARY_DIR}/${CMAKE_CFG_INTDIR}/${file_name}.o)
    add_custom_command(OUTPUT ${sealed}
      COMMAND ${CMAKE_COMMAND} -DLINKER=${CMAKE_LINKER} -DNM=${CMAKE_NM} -DOBJCOPY=${CMAKE_OBJCOPY}
              "-DOBJECTS=${objects}" -DOUTPUT=${sealed} -P ${script}
      DEPENDS ${ARGN} ${objects} ${script}
      COMMENT "Sealing ${file_name}.o" VERBATIM)
    set(objects ${sealed})
  endif()
  add_library(${file_name}_static STATIC ${objects})
  set_target_properties(${file_name}_static PROPERTIES LINKER_LANGUAGE C)

  foreach(suffix "" _static)
    set(target ${file_name}${suffix})
    add_library(ctspline::${name}${suffix} ALIAS ${target})
    ctspline_compile_options(${target})
    target_include_directories(${target} INTERFACE
      $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/c_api/include>)
    target_link_libraries(${target} PRIVATE m)
    set_target_properties(${target} PROPERTIES OUTPUT_NAME ${file_name} EXPORT_NAME ${name}${suffix})
  endforeach()
endfunction()

ctspline_add_objects(ctspline_cost_objects ${cost_sources})
ctspline_add_kernels(cost ${kernel_sources})
# The sensors' calls are compiled for each library, since only one has their cts_add_ forms.
ctspline_add_objects(ctspline_sensor_objects ${sensor_sources})
ctspline_add_library(costs ctspline_costs ${cost_objects} ctspline_sensor_objects)

if(CTSPLINE_WITH_CERES)
  include(${CMAKE_CURRENT_LIST_DIR}/LinkCeres.cmake)
  set(generated_includes ${PROJECT_BINARY_DIR}/include)
  configure_file(cmake/ceres_version.h.in ${generated_includes}/ctspline/ceres_version.h @ONLY)
  ctspline_add_objects(ctspline_shim_objects ${shim_sources} ${sensor_sources})
  target_compile_definitions(ctspline_shim_objects PRIVATE CTS_WITH_CERES)
  set_target_properties(ctspline_sensor_objects PROPERTIES EXPORT_COMPILE_COMMANDS OFF)
  target_include_directories(ctspline_shim_objects PRIVATE ${generated_includes})
  target_link_libraries(ctspline_shim_objects PRIVATE Ceres::ceres)
  ctspline_add_objects(ctspline_solver_objects ${solver_sources})
  ctspline_add_kernels(solver ${solver_kernel_sources})
  ctspline_add_library(ctspline ctspline ${cost_objects} ${solver_objects} ctspline_shim_objects)
  target_include_directories(ctspline INTERFACE $<BUILD_INTERFACE:${generated_includes}>)
  target_include_directories(ctspline_static INTERFACE $<BUILD_INTERFACE:${generated_includes}>)
  target_link_libraries(ctspline PRIVATE ${ceres_for_shared})
  target_link_libraries(ctspline_static PRIVATE ${cxx_runtime})
  # ctsplineConfig.cmake does the same for the installed targets.
  if(users_have_cxx)
    target_link_libraries(ctspline INTERFACE $<BUILD_INTERFACE:Ceres::ceres>)
    target_link_libraries(ctspline_static INTERFACE $<BUILD_INTERFACE:Ceres::ceres>)
  else()
    target_link_libraries(ctspline_static INTERFACE "$<BUILD_INTERFACE:${ceres_files}>")
  endif()
endif()
