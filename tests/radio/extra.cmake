# These run in real time at high rates, so they take turns.
set_tests_properties(radio.test_doctor radio.test_every_pair radio.test_hackrf radio.test_two_way
                     PROPERTIES RESOURCE_LOCK processor)

# These are skipped without the stand-in LimeSDR.
foreach(name automatic_gain every_pair lime_and_rtlsdr shift two_way)
  set_tests_properties(radio.test_${name} PROPERTIES SKIP_RETURN_CODE 77)
endforeach()

add_executable(radio_client radio/radio_client.c)
target_compile_options(radio_client PRIVATE ${WEFT_WARNINGS})
target_link_libraries(radio_client PRIVATE weft_core)
