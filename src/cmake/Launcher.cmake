# Writes a launcher for the Python package in PACKAGE_PARENT, which may be relative to where it will run.
function(smaphase_post_launcher launcher PACKAGE_PARENT)
  configure_file(${CMAKE_CURRENT_FUNCTION_LIST_DIR}/smaphase-post.in ${launcher} @ONLY)
endfunction()
