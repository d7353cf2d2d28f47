target_link_options(station.test_threads PRIVATE -Wl,--wrap=pthread_create)

# These are skipped without the right to make network namespaces, or the stand-in LimeSDR.
set_tests_properties(station.test_ip station.test_ip_on_hackrfs station.test_own_signal
                     PROPERTIES SKIP_RETURN_CODE 77)
set_tests_properties(station.test_ip_on_hackrfs station.test_own_signal
                     PROPERTIES RESOURCE_LOCK processor)
