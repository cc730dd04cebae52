terrafix_test(wiring terrafix_engine)
