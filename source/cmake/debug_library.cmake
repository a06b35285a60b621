# deal.II's Debug and Release libraries cannot be mixed in one program. So a Release build also makes a library for Debug
# programs. Only the sources that see deal.II's classes are compiled again; the others stay optimized.

# Those of the files that include one of deal.II's headers, or one of ours that does. Its types are the same in both.
function(lamella_users_of_deal_ii result)
  set(pattern "deal\\.II/")
  file(GLOB_RECURSE headers RELATIVE ${PROJECT_SOURCE_DIR}/include ${PROJECT_SOURCE_DIR}/include/*.h)
  macro(sees_deal_ii file)
    file(STRINGS ${file} sees REGEX "^# *include <(${pattern})")
    list(FILTER sees EXCLUDE REGEX "deal\\.II/base/types\\.h")
  endmacro()

  set(has_grown TRUE)
  while(has_grown)
    set(has_grown FALSE)
    foreach(header ${headers})
      sees_deal_ii(${PROJECT_SOURCE_DIR}/include/${header})
      if(sees)
        string(APPEND pattern "|${header}")
        list(REMOVE_ITEM headers ${header})
        set(has_grown TRUE)
      endif()
    endforeach()
  endwhile()

  set(users "")
  foreach(source ${ARGN})
    sees_deal_ii(${source})
    if(sees)
      list(APPEND users ${source})
    endif()
  endforeach()
  set(${result} ${users} PARENT_SCOPE)
endfunction()

lamella_users_of_deal_ii(debug_sources ${library_sources})
list(TRANSFORM debug_sources REPLACE "^.*/([^/]*/[^/]*)$" "/\\1" OUTPUT_VARIABLE debug_names)
list(JOIN debug_names "|" debug_names)

add_library(lamella_debug_library STATIC ${debug_sources} ${kernel_objects}
  "$<FILTER:$<TARGET_OBJECTS:lamella_library>,EXCLUDE,${debug_names}|/simd_>")
add_dependencies(lamella_debug_library lamella_library)
set_target_properties(lamella_debug_library PROPERTIES OUTPUT_NAME lamella.g EXPORT_NAME debug)
target_link_libraries(lamella_debug_library ${library_dependencies})
lamella_setup_target(lamella_debug_library DEBUG)
