include(CheckCXXSourceCompiles)
include(CMakePackageConfigHelpers)

# The installed headers compare their Pack with the one that the libraries were compiled for.
function(smaphase_export_pack_width)
  set(CMAKE_REQUIRED_INCLUDES ${PROJECT_SOURCE_DIR}/include)
  set(CMAKE_REQUIRED_FLAGS -std=c++20)
  set(CMAKE_REQUIRED_QUIET ON)
  if(SMAPHASE_NATIVE)
    string(APPEND CMAKE_REQUIRED_FLAGS " -march=native")
  endif()
  string(MD5 flags "${CMAKE_CXX_FLAGS} ${CMAKE_REQUIRED_FLAGS}")
  foreach(width 8 4 2)
    check_cxx_source_compiles("#include <smaphase/core/pack.hpp>
                               int main() { static_assert(smaphase::pack_width == ${width}); }"
                              SMAPHASE_PACK_${width}_${flags})
    if(SMAPHASE_PACK_${width}_${flags})
      target_compile_definitions(smaphase_core INTERFACE $<INSTALL_INTERFACE:SMAPHASE_LIBRARY_PACK_WIDTH=${width}>)
      return()
    endif()
  endforeach()
endfunction()
smaphase_export_pack_width()

# A cluster's PETSc is not on the loader's path.
set_target_properties(smaphase PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)
install(TARGETS smaphase)

get_property(layers GLOBAL PROPERTY SMAPHASE_LAYERS)
set(config_dir ${CMAKE_INSTALL_LIBDIR}/cmake/smaphase)
set(staged ${PROJECT_BINARY_DIR}/to_install)
install(TARGETS ${layers} EXPORT smaphaseTargets)
install(EXPORT smaphaseTargets NAMESPACE smaphase:: DESTINATION ${config_dir})
install(DIRECTORY include/smaphase TYPE INCLUDE FILES_MATCHING PATTERN *.hpp)
configure_file(src/cmake/smaphaseConfig.cmake.in ${staged}/smaphaseConfig.cmake @ONLY)
write_basic_package_version_file(${staged}/smaphaseConfigVersion.cmake COMPATIBILITY SameMajorVersion)
install(FILES ${staged}/smaphaseConfig.cmake ${staged}/smaphaseConfigVersion.cmake src/cmake/Dependencies.cmake
        DESTINATION ${config_dir})

# share/smaphase mirrors the top of the checkout, so relative paths between its parts hold in both.
set(data_dir ${CMAKE_INSTALL_DATADIR}/smaphase)
install(DIRECTORY options jobs DESTINATION ${data_dir} USE_SOURCE_PERMISSIONS
        REGEX "/(__pycache__|quickstart|install-packages|build\\.sh)$" EXCLUDE)
install(DIRECTORY postprocess/smaphase_post DESTINATION ${data_dir}/postprocess PATTERN __pycache__ EXCLUDE)
install(FILES README.md TYPE DOC OPTIONAL)
install(DIRECTORY docs TYPE DOC)

file(RELATIVE_PATH data_from_bin ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_DATADIR}/smaphase)
smaphase_post_launcher(${staged}/smaphase-post ${data_from_bin})
install(PROGRAMS ${staged}/smaphase-post TYPE BIN)
