set(SMAPHASE_COMMIT unknown)
configure_file(${PROJECT_SOURCE_DIR}/src/core/version.cpp.in ${PROJECT_BINARY_DIR}/version.cpp @ONLY)
set(core_generated_sources ${PROJECT_BINARY_DIR}/version.cpp)
