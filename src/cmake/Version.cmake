# The commit is looked up at every build. version.cpp is rewritten only when that changed.
set(core_generated_sources ${PROJECT_BINARY_DIR}/version.cpp)
set(write_version ${CMAKE_COMMAND} -DSOURCE_DIR=${PROJECT_SOURCE_DIR} -DPROJECT_VERSION=${PROJECT_VERSION}
    -DOUTPUT=${core_generated_sources} -P ${CMAKE_CURRENT_LIST_DIR}/WriteVersion.cmake)
execute_process(COMMAND ${write_version} COMMAND_ERROR_IS_FATAL ANY)
add_custom_target(smaphase_version COMMAND ${write_version} BYPRODUCTS ${core_generated_sources}
                  COMMENT "Looking up the commit" VERBATIM)
