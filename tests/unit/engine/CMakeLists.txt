# All of the engine and nothing else of the server, so a call that leaves it does not link.
terrafix_test(engine $<LINK_LIBRARY:WHOLE_ARCHIVE,terrafix_engine>)
