# These run in real time, so they take turns. Some are skipped without the stand-in LimeSDR.
foreach(name automatic_gain doctor every_pair hackrf lime_and_rtlsdr shift two_way)
  set_tests_properties(radio.test_${name} PROPERTIES SKIP_RETURN_CODE 77 RESOURCE_LOCK air)
endforeach()

add_executable(radio_client radio/radio_client.c)
target_compile_options(radio_client PRIVATE ${WEFT_WARNINGS})
target_link_libraries(radio_client PRIVATE weft_core)
