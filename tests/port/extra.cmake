# The allocator is wrapped so that the test can see that an open port uses no arena.
target_link_options(port.test_data PRIVATE -Wl,--wrap=calloc)
