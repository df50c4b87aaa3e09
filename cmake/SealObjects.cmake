# cmake -DLINKER= -DNM= -DOBJCOPY= -DOBJECTS= -DOUTPUT= -P SealObjects.cmake
#
# Joins a static library's objects into one whose only global symbols are the API. Without this, the
# linker would keep one copy of each Eigen and Jet template instance for us and for the program that
# links us, and under other -march flags the two disagree on alignment.

cmake_minimum_required(VERSION 3.21)

function(run)
  execute_process(COMMAND ${ARGN} COMMAND_ERROR_IS_FATAL ANY)
endfunction()

set(joined ${OUTPUT}.joined)
set(names ${OUTPUT}.names)
run(${LINKER} -r -o ${joined} ${OBJECTS})

execute_process(COMMAND ${NM} --defined-only --extern-only --portability ${joined}
                OUTPUT_VARIABLE symbols COMMAND_ERROR_IS_FATAL ANY)
string(REPLACE "\n" ";" symbols "${symbols}")
# Those functions of ours that are not API are hidden, and --localize-hidden sees to them.
list(FILTER symbols EXCLUDE REGEX "^((cts_|_ZN8ctspline)[^ ]* T |$)")
list(TRANSFORM symbols REPLACE " .*" "")
# objcopy refuses an empty list.
list(APPEND symbols ctspline_no_such_symbol)
list(JOIN symbols "\n" symbols)
file(WRITE ${names} "${symbols}\n")

# Dropping the COMDAT groups keeps their sections, as ordinary ones that no linker will merge. GCC's
# "unique" symbols can become local only by way of weak.
run(${OBJCOPY} --remove-section=.group --weaken-symbols=${names} ${joined})
run(${OBJCOPY} --localize-hidden --localize-symbols=${names} ${joined} ${OUTPUT})
file(REMOVE ${joined} ${names})
