# The allocator is wrapped so that the test can make each allocation fail in turn.
target_sources(api.test_api PRIVATE ${api_sources})
target_link_options(api.test_api PRIVATE -Wl,--wrap=calloc)
