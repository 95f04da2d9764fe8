function(smaphase_warnings target)
  target_compile_options(${target} PRIVATE -Wall -Wextra -Wshadow -Wno-missing-field-initializers
                         $<$<BOOL:${SMAPHASE_WERROR}>:-Werror>)
endfunction()

# Parsing these takes a quarter of the time of a typical source file.
function(smaphase_precompile target)
  target_precompile_headers(${target} PRIVATE <algorithm> <array> <chrono> <cmath> <filesystem> <functional> <map>
                            <memory> <numeric> <optional> <set> <span> <string> <variant> <vector>
                            <fmt/format.h> <fmt/ranges.h>)
  if(NOT target MATCHES "_(core|geometry|material)$")
    target_precompile_headers(${target} PRIVATE <petscdmda.h> <petscksp.h>)
  endif()
endfunction()

# Compiles the sources of each folder as one unit, which parses their headers once. So names in unnamed namespaces
# must differ within a folder. Cell kernels stay apart: they take long, and are inlined best in a unit of their own.
function(smaphase_unite target)
  get_target_property(sources ${target} SOURCES)
  foreach(source ${sources})
    file(STRINGS ${source} has_kernels REGEX "gnu::flatten|law_adapter" LIMIT_COUNT 1)
    get_filename_component(folder ${source} DIRECTORY)
    get_filename_component(folder ${folder} NAME)
    if(NOT has_kernels)
      set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${folder})
    endif()
  endforeach()
  set_target_properties(${target} PROPERTIES UNITY_BUILD ${SMAPHASE_UNITY} UNITY_BUILD_MODE GROUP
                        UNITY_BUILD_CODE_BEFORE_INCLUDE "// NOLINTNEXTLINE(bugprone-suspicious-include)")
endfunction()

# A layer sees its own headers through a private include tree, so including a header of a layer
# that it does not use fails to compile.
function(smaphase_layer layer)
  cmake_parse_arguments(ARG "" "" USES ${ARGN})
  set(target smaphase_${layer})
  set(tree ${PROJECT_BINARY_DIR}/layers/${layer})
  file(MAKE_DIRECTORY ${tree}/smaphase)
  file(CREATE_LINK ${PROJECT_SOURCE_DIR}/include/smaphase/${layer} ${tree}/smaphase/${layer} SYMBOLIC)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/src/${layer}/*.cpp)

  add_library(${target} STATIC ${sources} ${${layer}_generated_sources})
  add_library(smaphase::${layer} ALIAS ${target})
  set_property(GLOBAL APPEND PROPERTY SMAPHASE_LAYERS ${target})
  set_target_properties(${target} PROPERTIES EXPORT_NAME ${layer} POSITION_INDEPENDENT_CODE ON)
  target_include_directories(${target} PUBLIC $<BUILD_INTERFACE:${tree}>
                             $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
  target_link_libraries(${target} PUBLIC ${ARG_USES})
  target_compile_features(${target} PUBLIC cxx_std_20)
  target_compile_definitions(${target} PUBLIC OMPI_SKIP_MPICXX MPICH_SKIP_MPICXX)
  target_compile_options(${target} PRIVATE -fno-math-errno -fno-trapping-math -fno-signed-zeros -ffp-contract=fast
                         -fno-semantic-interposition)
  if(SMAPHASE_NATIVE)
    # Public, because the width of Pack in the headers follows the instruction set.
    target_compile_options(${target} PUBLIC -march=native)
  endif()
  if(SMAPHASE_SANITIZE)
    set(sanitizers -fsanitize=address,undefined -fno-sanitize-recover=all)
    target_compile_options(${target} PUBLIC ${sanitizers} -O1 -g1 -fno-omit-frame-pointer)
    target_compile_definitions(${target} PUBLIC _GLIBCXX_ASSERTIONS)
    target_link_options(${target} PUBLIC ${sanitizers})
    if(layer MATCHES "^(material|discretization|solver)$")
      # These checks take the address of every tensor, which keeps the kernels' values out of registers and
      # makes them many times slower. AddressSanitizer and the library's assertions still check each access.
      set(unchecked null,alignment,object-size,pointer-overflow,vptr,bounds)
      set_source_files_properties(${sources} PROPERTIES COMPILE_OPTIONS
                                  "-O2;-fno-sanitize=${unchecked};-fno-sanitize-address-use-after-scope")
    endif()
  else()
    smaphase_precompile(${target})
  endif()
  smaphase_unite(${target})
  smaphase_warnings(${target})
endfunction()
