terrafix_test(io terrafix_io)
