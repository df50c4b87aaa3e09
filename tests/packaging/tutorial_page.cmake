# cmake -DROOT=<checkout> -DPROGRAM=<tutorial> -P tutorial_page.cmake
# Fails unless docs/tutorial.md quotes the tutorial's source and its output exactly.
cmake_minimum_required(VERSION 3.21)

# require_quoted(<language> <original>): each of the page's blocks in that language is a part of it.
function(require_quoted language original)
  file(READ ${ROOT}/docs/tutorial.md rest)
  if(NOT rest MATCHES "\n```${language}\n")
    message(FATAL_ERROR "docs/tutorial.md has no ${language} block")
  endif()
  string(REGEX REPLACE "\n +" "\n" original "\n${original}") # Indentation may differ.
  while(rest MATCHES "\n```${language}(\n[^`]*)```(.*)")
    set(rest "${CMAKE_MATCH_2}")
    string(REGEX REPLACE "\n +" "\n" block "${CMAKE_MATCH_1}")
    string(FIND "${original}" "${block}" position)
    if(position EQUAL -1)
      message(FATAL_ERROR "This block of docs/tutorial.md differs from the program:${block}")
    endif()
  endwhile()
endfunction()

file(READ ${ROOT}/examples/tutorial/tutorial.cc source)
require_quoted(cpp "${source}")
execute_process(COMMAND ${PROGRAM} OUTPUT_VARIABLE output COMMAND_ERROR_IS_FATAL ANY)
require_quoted(text "${output}")
