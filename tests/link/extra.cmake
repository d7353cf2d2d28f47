target_link_options(link.test_threads PRIVATE -Wl,--wrap=pthread_create)
