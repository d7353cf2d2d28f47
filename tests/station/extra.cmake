target_link_options(station.test_threads PRIVATE -Wl,--wrap=pthread_create)
