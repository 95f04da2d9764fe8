# Writes the smaphase-post command. TOP holds jobs/ and postprocess/, and may be relative to the command.
function(smaphase_post_launcher launcher TOP)
  configure_file(${CMAKE_CURRENT_FUNCTION_LIST_DIR}/smaphase-post.in ${launcher} @ONLY)
endfunction()
